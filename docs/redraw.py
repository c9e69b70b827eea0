"""Redraw the manual's pictures, and renew the printed results that it quotes.

    make pictures

A block of text that follows `<!-- printed: NAME -->` in a page is replaced by the output of that name.
"""

import io
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

import runner
from runner.report.curves import as_fitted, draw_fit
from runner.report.ensemble import draw_ensemble
from runner.report.inversion import deepest_shown
from runner.report.style import report_style
from runner.store.results import APPRAISAL
from runner.store.run_folder import RunFolder

DOCS = Path(__file__).resolve().parent
RUN = "outputs/rhine"
FROM_THE_REPORT = {"picks": "rayleigh_picks", "stack": "rayleigh_stack", "prior": "prior"}
WIDTH, COLOURS = 1000, 96  # pixels and shades, which keep a picture under 100 kB


def printed(folder: Path, *settings: str) -> str:
    """What a command on the tutorial's records prints."""
    command = [sys.executable, "-m", "runner", "path=rhine", "tracking=none", *settings]
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def headline(output: str) -> str:
    """A few depths, for the README."""
    wanted = re.compile(r"depth,|(2|10|20|30|50) ")
    return "\n".join(line for line in output.splitlines() if wanted.match(line))


def fit_beside_model(run: Path) -> Image.Image:
    """The report's two main figures in one row."""
    from matplotlib.figure import Figure

    result, appraisal = runner.load_run(run), RunFolder(run).arrays(APPRAISAL)
    with report_style():
        figure = Figure(figsize=(8.4, 3.3), layout="constrained")
        left, right = figure.subfigures(1, 2, width_ratios=[1, 1.35])
        curves = as_fitted(result.curves, appraisal)
        draw_fit(curves, result.predicted, appraisal["member_predictions"], into=left)
        draw_ensemble(
            result.ensemble, appraisal, None, True, deepest_shown(result.observations, appraisal), into=right
        )
        figure.savefig(buffer := io.BytesIO(), format="png", dpi=200)
    return Image.open(buffer)


def save_small(picture: Image.Image, name: str) -> None:
    size = WIDTH, round(picture.height * WIDTH / picture.width)
    small = picture.convert("RGB").resize(size, Image.Resampling.LANCZOS)
    small.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1).save(
        DOCS / f"pictures/{name}.png", optimize=True
    )


def paste(page: Path, outputs: dict[str, str]) -> None:
    block = re.compile(r"(<!-- printed: (\w+) -->\n```text\n).*?```", re.DOTALL)
    text = block.sub(lambda found: f"{found[1]}{outputs[found[2]]}\n```", page.read_text(encoding="utf-8"))
    page.write_text(text, encoding="utf-8")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        outputs = {
            "check": printed(folder, "task=check"),
            "posterior": printed(folder, "parameterization=free", f"hydra.run.dir={RUN}"),
        }
        save_small(fit_beside_model(folder / RUN), "result")
        for name, figure in FROM_THE_REPORT.items():
            save_small(Image.open(folder / RUN / f"figures/{figure}.png"), name)
    outputs["headline"] = headline(outputs["posterior"])
    for page in (DOCS.parent / "README.md", DOCS / "tutorial.md"):
        paste(page, outputs)


if __name__ == "__main__":
    main()
