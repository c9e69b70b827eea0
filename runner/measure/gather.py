"""The usable records of each wave, read once and kept as spectra."""

import math
import pickle
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from tempfile import SpooledTemporaryFile
from typing import Generic, TypeVar

from runner.config.measurement import MeasurementSettings
from runner.data.curve import Wave
from runner.data.record import Component, Record
from runner.errors import UserError
from runner.measure.screening import record_problems
from runner.measure.source import Source
from runner.measure.spectrum import Spectrum, spectrum_of
from runner.messages import abridged, setting

COMPONENTS: dict[Wave, Component] = {"rayleigh": "Z", "love": "T"}
MOST_PROBLEMS_LISTED = 10
BYTES_IN_MEMORY = 4_000_000

Item = TypeVar("Item")


class Spool(Generic[Item]):
    """A list that overflows to a nameless temporary file, so that memory does not grow with the records."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(BYTES_IN_MEMORY)  # noqa: SIM115 - `close` closes it
        self._offsets = [0]

    def append(self, item: Item) -> None:
        """Add an item at the end."""
        self._file.seek(self._offsets[-1])
        pickle.dump(item, self._file)
        self._offsets.append(self._file.tell())

    def close(self) -> None:
        """Give back the memory or the disk space."""
        self._file.close()

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def __getitem__(self, index: int) -> Item:
        self._file.seek(self._offsets[index])
        item: Item = pickle.load(self._file)
        return item

    def __iter__(self) -> Iterator[Item]:
        return (self[index] for index in range(len(self)))


class Gather:
    """The spectra of one wave, what they span, and the problems of the records that were left out.

    Attributes:
        is_noise: the records are noise correlations.
        labels, offered: of the usable records, and of all.
        distances: km.
        sources: what the catalogue tells of each record's source.
        substacks: for a correlation's label, the spectra of the stacks of parts of its time.
        shortest, longest: the periods that at least one record can give, s.
        slowest, fastest: the widest velocity window, km/s.
    """

    def __init__(self, wave: Wave, is_noise: bool) -> None:
        self.wave, self.is_noise = wave, is_noise
        self.spectra: Spool[Spectrum] = Spool()
        self.labels: list[str] = []
        self.distances: list[float] = []
        self.sources: list[Source] = []
        self.offered: list[str] = []
        self.skipped: list[str] = []
        self.substacks: dict[str, list[Spectrum]] = {}
        self.shortest, self.longest = math.inf, 0.0
        self.slowest, self.fastest = math.inf, 0.0

    def add(self, record: Record, settings: MeasurementSettings) -> None:
        """Keep a record's spectrum, or else the reasons why it is unusable."""
        self.offered.append(record.label)
        if settings.excludes(record.label):
            self.skipped.append(f"{record.label}: it is named in {setting('measurement.exclude_records')}.")
            return
        if problems := record_problems(record, settings):
            self.skipped += problems
            return
        spectrum = spectrum_of(record, settings, self.is_noise)
        self.spectra.append(spectrum)
        self.labels.append(spectrum.label)
        self.distances.append(spectrum.distance)
        self.sources.append(spectrum.source)
        self.shortest = min(self.shortest, spectrum.shortest)
        self.longest = max(self.longest, spectrum.longest)
        self.slowest = min(self.slowest, spectrum.distance / spectrum.horizon)
        self.fastest = max(self.fastest, spectrum.distance / spectrum.earliest)

    def add_substack(self, record: Record, settings: MeasurementSettings) -> None:
        """Keep a usable sub-stack of one of the correlations."""
        if record.label in self.labels and not record_problems(record, settings):
            self.substacks.setdefault(record.label, []).append(spectrum_of(record, settings, self.is_noise))

    def require_records(self) -> None:
        """Raise a UserError where there is nothing to measure."""
        if self.labels:
            return
        name = self.wave.capitalize()
        if self.skipped:
            reasons = abridged(self.skipped, MOST_PROBLEMS_LISTED, repeats=True)  # records may share a label
            raise UserError(f"No record can be measured for {name} waves.", *reasons)
        needed = "vertical (Z)" if self.wave == "rayleigh" else "transverse (T)"
        raise UserError(
            f"{name} waves are measured on the {needed} component, and there is no such record. Add that component, "
            f"or change {setting('measurement.wave')}."
        )


@contextmanager
def gathered(
    records: Iterable[Record], settings: MeasurementSettings, is_noise: bool
) -> Iterator[list[Gather]]:
    """A gather for each wave of the settings. Records of other components are passed over."""
    gathers = {COMPONENTS[wave]: Gather(wave, is_noise) for wave in settings.waves}
    try:
        for record in records:
            if record.component in gathers:
                gathers[record.component].add(record, settings)
        yield list(gathers.values())
    finally:
        for gather in gathers.values():
            gather.spectra.close()
