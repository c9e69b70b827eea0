"""How honest and how complete the measurement is, on seeded synthetic paths with known answers.

python -m tests.benchmarks.picks tuning            paths on which the constants were chosen
python -m tests.benchmarks.picks unseen            paths on which nothing was, which the manual reports
python -m tests.benchmarks.picks tuning --rules    what each rule earns: the scores with it switched off

500 paths take about a minute to make, and are kept in --cache. Once the scores of the unseen paths have guided a
change, they are seen: give that half a new seed.
"""

import argparse
import pickle
import time
from dataclasses import fields
from pathlib import Path

from runner.config.measurement import MeasurementSettings
from runner.errors import UserError
from runner.measure import measure_correlations, measure_records
from tests.benchmarks.picks.scores import scored, shared_errors, table

try:
    from runner.data.record import Event, Record, Station
except ImportError:  # where the first release keeps them, so that it can be scored too
    from runner.record import Event, Record, Station

SEEDS = {"tuning": 0, "unseen": 4}  # 1 to 3 have served for tuning too
PATHS = 2000


def paths(half, count, cache):
    """The first paths of a half, from the cache where they are in it."""
    cache.mkdir(parents=True, exist_ok=True)
    for index in range(count):
        file = cache / f"{SEEDS[half]}-{index}.pickle"
        if not file.exists():
            from tests.benchmarks.picks.paths import make_path

            file.write_bytes(pickle.dumps(make_path(SEEDS[half], index)))
        yield pickle.loads(file.read_bytes())


def records_of(path):
    """The records as a user would have them: timed from the centroid where the catalogue has one."""
    knows_centroids = "is_centroid" in {field.name for field in fields(Event)}
    for number, made in enumerate(path["records"]):
        delay, distance = made.get("centroid") or (0.0, made["distance"])
        source = {"is_centroid": True} if made.get("centroid") and knows_centroids else {}
        event = Event(str(number), depth=made.get("depth"), magnitude=made.get("magnitude"), **source)
        component = "Z" if path["wave"] == "rayleigh" else "T"
        yield Record(
            made["samples"], made["dt"], made["start"] - delay, distance, component, event, Station("SYN")
        )


def measured(path, **settings):
    """The path's measurement, or None where it is refused."""
    measure = measure_correlations if path["is_pair"] else measure_records
    try:
        return measure(records_of(path), MeasurementSettings(wave=path["wave"], **settings))
    except UserError:
        return None


def scores_of(chosen, **settings):
    return [scored(path, measured(path, **settings)) for path in chosen]


def groups(scores):
    """The scores of all paths, and of each kind."""
    yield "all", scores
    for kind in dict.fromkeys(score.kind for score in scores):
        yield kind, [score for score in scores if score.kind == kind]
    yield "correlations", [score for score in scores if score.is_pair]
    yield "regional earthquakes", [score for score in scores if score.is_regional]
    yield "teleseisms", [score for score in scores if score.distance > 2000]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("half", choices=SEEDS)
    parser.add_argument("--paths", type=int, default=PATHS)
    parser.add_argument("--rules", action="store_true")
    parser.add_argument("--cache", type=Path, default=Path.home() / ".cache" / "dispersion-runner-picks")
    arguments = parser.parse_args()
    chosen = list(paths(arguments.half, arguments.paths, arguments.cache))
    start = time.process_time()
    scores = scores_of(chosen)
    print(
        table(group for group in groups(scores) if group[1]),
        shared_errors(scores),
        f"{(time.process_time() - start) / len(chosen):.3f} CPU s a path",
        sep="\n",
    )
    if arguments.rules:
        from runner.config.measurement import RULE_NAMES

        # Phase velocity is most of the cost, so only the rules that need it are scored with it.
        for phase, rules in ((False, RULE_NAMES[:-2]), (True, RULE_NAMES[-2:])):
            some = [path for path in chosen if path["is_pair"] or not phase]
            cases = {"every rule": None} | {f"without {rule}": rule for rule in rules}
            print(
                table(
                    (name, scores_of(some, phase_velocity=phase, rules_off=rule))
                    for name, rule in cases.items()
                )
            )


if __name__ == "__main__":
    main()
