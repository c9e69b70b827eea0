"""The report's account of a measurement: the records, their picks, the stack, and what was dropped."""

from functools import partial
from pathlib import Path

import numpy as np

from runner.data.measurement import Diagnostics, Verdict, period_spans
from runner.data.table import Table
from runner.report import measurement_figures as figures
from runner.report.section import Section
from runner.store.measurement import (
    PICKS_FILE,
    RECORDS_FILE,
    read_credit,
    read_diagnostics,
    read_record_table,
    read_skipped,
)

MOST_ROWS = 60
MOST_ROWS_FOR_A_REASON = 12
MOST_NAMES = 4
RECORD_HEADINGS = {
    "event": "event",
    "depth_km": "depth, km",
    "station": "station",
    "distance_km": "distance, km",
    "back_azimuth_deg": "back azimuth, °",
    **{column: column for column in ("component", "channels", "samples", "status")},
}


def sections(folder: Path) -> list[Section]:
    """The sections for the measurement that was written to a folder; none where there is none."""
    found = [section for diagnostics in read_diagnostics(folder) for section in _wave_sections(diagnostics)]
    if skipped := read_skipped(folder):
        text = "These could not be measured at any period."
        if len(skipped) > MOST_ROWS:
            text += f" The first {MOST_ROWS} of {len(skipped)} problems are shown."
        table = Table(["record and problem"], [[problem] for problem in skipped[:MOST_ROWS]])
        found.append(Section("skipped_records", "Skipped records", text, table=table))
    return found


def _wave_sections(diagnostics: Diagnostics) -> list[Section]:
    wave, name = diagnostics.wave, diagnostics.wave.capitalize()
    count, shown = len(diagnostics.picks.labels), len(diagnostics.examples)
    sample = f" Shown are {shown} of the {count} records, spread over distance." if shown < count else ""
    found = [
        Section(
            f"{wave}_records",
            f"{name} waves: records",
            "In order of distance, filtered to the measured band and scaled to equal height. "
            "Colour marks the cycles that were picked." + sample,
            partial(figures.record_section, diagnostics),
        ),
        Section(
            f"{wave}_picks",
            f"{name} waves: picks",
            "Each record's envelope, scaled to 1 at each period. Dots were kept and crosses dropped."
            + sample,
            partial(figures.record_images, diagnostics),
        ),
        Section(
            f"{wave}_stack",
            f"{name} waves: stack",
            "The geometric mean of the envelopes that were kept, or of all at a period where none was, with its "
            "ridge and the band of ±1σ. Unless a corridor was given, the ridge keeps to where layered earths "
            "that explain the whole image have their fundamental mode. "
            "σ joins the spread among the records, their noise and interference, the chance of an overtone, and the "
            "errors that they may share. A lower panel counts the verdicts, where any pick was dropped.",
            partial(figures.stack, diagnostics),
        ),
    ]
    if diagnostics.branches is not None:
        text = (
            "Phase is known but for whole cycles, and each count of cycles gives one branch. The one that "
            "layered earths give most readily was chosen, and the reference is the best of those earths. Where a "
            "reference was given, the branch nearest to it was chosen instead."
        )
        if diagnostics.branches.doubt:
            text += f" The choice is doubtful, since {diagnostics.branches.doubt}"
        draw = partial(figures.phase_branches, diagnostics, diagnostics.branches)
        found.append(Section(f"{wave}_branches", f"{name} waves: phase velocity", text, draw))
    if (diagnostics.picks.verdicts != Verdict.KEPT).any():
        text = f"Every pick is listed with its verdict in measurement/{PICKS_FILE}."
        found.append(
            Section(f"{wave}_dropped", f"{name} waves: what was dropped", text, table=_dropped(diagnostics))
        )
    return found


def _dropped(diagnostics: Diagnostics) -> Table:
    """For each reason, a row for each set of periods that records lost by it; or one row for all."""
    labels, periods = diagnostics.picks.labels, diagnostics.periods
    rows = []
    for verdict in list(Verdict)[1:]:
        hit = diagnostics.picks.verdicts == verdict
        losers: dict[str, list[str]] = {}
        for row in np.flatnonzero(hit.any(axis=1)):
            losers.setdefault(period_spans(periods, hit[row]), []).append(labels[row])
        if len(losers) > MOST_ROWS_FOR_A_REASON:
            everyone = [label for group in losers.values() for label in group]
            losers = {f"some of {period_spans(periods, hit.any(axis=0))}": everyone}
        rows += [(verdict.reason, span, _named(group, len(labels))) for span, group in losers.items()]
    return Table(["reason", "periods", "records"], rows)


def _named(labels: list[str], total: int) -> str:
    if len(labels) == total > 1:
        return f"all {total}"
    return ", ".join(labels) if len(labels) <= MOST_NAMES else f"{len(labels)} of {total}"


def record_sections(folder: Path) -> list[Section]:
    """The table of records and their credit; nothing where the data were not read from records."""
    table = read_record_table(folder)
    if table is None:
        return []
    status = table.columns.index("status")
    read = sum(str(row[status]).startswith("read") for row in table.rows)
    text = f"{read} of {len(table.rows)} records were read and measured."
    rows = list(table.rows)
    if len(rows) > MOST_ROWS:
        rows = sorted(rows, key=lambda row: row[status] == "read")[:MOST_ROWS]
        text += f" Shown are {MOST_ROWS}, those with a remark first."
    text += f" measurement/{RECORDS_FILE} lists all, with their times and sampling rates."
    indices = [table.columns.index(column) for column in RECORD_HEADINGS]
    shown = Table(list(RECORD_HEADINGS.values()), [[row[index] for index in indices] for row in rows])
    found = [Section("records", "Records", text, table=shown)]
    if credit := read_credit(folder):
        found.append(Section("credit", "Data credit", credit))
    return found
