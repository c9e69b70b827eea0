"""Count the numbers that the measurement rests on, in this checkout or in another.

python -m tests.benchmarks.measurement_constants [PATH/TO/runner/measure]

Every number written in the code counts, but for 0, 1, 2, 0.5 and those under 1e-8, which guard divisions. What has no
part in picking is left out: making correlations, receiver functions and networks.
The numbers that describe earths are counted apart.
"""

import ast
import sys
from pathlib import Path

OTHER_JOBS = ("noise", "symmetry", "windows", "reading", "receiver", "network")
EARTHS = ("earths", "reference")


def numbers(file):
    nodes = ast.walk(ast.parse(file.read_text(encoding="utf-8")))
    values = [
        node.value for node in nodes if isinstance(node, ast.Constant) and type(node.value) in (int, float)
    ]
    return [value for value in values if value not in (1, 2, 0.5) and value >= 1e-8]


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[2] / "runner" / "measure"
    files = [
        file for file in folder.rglob("*.py") if not str(file.relative_to(folder)).startswith(OTHER_JOBS)
    ]
    for name, is_earth in (("picking", False), ("earths", True)):
        print(name, sum(len(numbers(file)) for file in files if (file.stem in EARTHS) == is_earth))
