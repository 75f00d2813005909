"""Plots and Markdown tables of the scores, and their place in the manual."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from .methods import METHODS
from .studies import NOISE_CELLS, Scores, Setting, Sheet

Times = Mapping[tuple[str, Setting], float]

TITLES = {
    "BR": "boundary recall ↑",
    "USE": "undersegmentation error ↓",
    "ASA": "achievable accuracy ↑",
    "CO": "compactness ↑",
    "PSNR": "PSNR, dB ↑",
}
DECIMALS = Scores(cells=0, BR=3, USE=4, ASA=3, CO=2, PSNR=2)
COLORS = ("C3", "C1", "black", "C6", "C5", "C0", "C9", "C2", "C4", "C8", "C7")
MARKERS = "osD^v"
PALETTE_SIZE = 256  # colours in a PNG, which makes it far smaller


def plot_counts(path: Path, title: str, sheet: Sheet, times: Times, counts: Sequence[int]) -> None:
    """Each measure, and time, against the number of cells obtained."""
    figure = Figure((11, 6.8), layout="constrained")
    *panels, clock = figure.subplots(2, 3).flat
    for name in _names(sheet):
        keys = [(name, Setting(count)) for count in counts]
        cells = [sheet[key].cells for key in keys]
        for panel, measure in zip(panels, TITLES):
            _line(panel, name, cells, [getattr(sheet[key], measure) for key in keys])
            panel.set(title=TITLES[measure], xlabel="cells obtained")
        _line(clock, name, cells, [1000 * times[key] for key in keys])
    clock.set(title="time on one thread, ms ↓", xlabel="cells obtained", yscale="log")
    _save(figure, title, path)


def plot_noise(path: Path, title: str, sheet: Sheet, variances: Sequence[float]) -> None:
    """The penalised measures, and compactness itself, against the variance of the noise."""
    figure = Figure((11, 3.8), layout="constrained")
    for panel, measure in zip(figure.subplots(1, 4), TITLES):
        for name in _names(sheet):
            values = [getattr(_penalised(sheet, name, each), measure) for each in variances]
            _line(panel, name, range(len(variances)), values)
        panel.set_xticks(range(len(variances)), [f"{each:g}" for each in variances])
        panel.set_xlabel("σ²")
        panel.set_title(TITLES[measure] if measure == "CO" else f"penalised {measure}")
        panel.set_yscale("log" if measure == "USE" else "linear")
    _save(figure, title, path)


def counts_table(sheet: Sheet, times: Times, count: int) -> str:
    """At one number of cells. The plots have the others."""
    keys = [(name, Setting(count)) for name in _names(sheet)]
    rows = [[key[0], *_rounded(sheet[key]), f"{1000 * times[key]:,.1f}"] for key in keys]
    return _table(["Method", f"Cells, of {count}", *TITLES, "ms"], rows)


def fill_in(page: Path, blocks: Mapping[str, str]) -> None:
    """Put each block between the comments `<!-- name -->` and `<!-- /name -->`, or at the end."""
    text = page.read_text("utf-8") if page.exists() else ""
    for name, block in blocks.items():
        marked = f"<!-- {name} -->\n{block}\n<!-- /{name} -->"
        if old := re.search(f"<!-- {name} -->.*<!-- /{name} -->", text, re.DOTALL):
            text = text[: old.start()] + marked + text[old.end() :]
        else:
            text += f"\n{marked}\n"
    page.write_text(text, "utf-8")


def _names(sheet: Sheet) -> list[str]:
    scored = {name for name, _ in sheet}
    return [method.name for method in METHODS if method.name in scored]


def _penalised(sheet: Sheet, name: str, variance: float) -> Scores:
    return sheet[name, Setting(NOISE_CELLS, variance)].penalised(sheet[name, Setting(NOISE_CELLS)])


def _rounded(scores: Scores) -> list[str]:
    return [f"{value:.{decimals}f}" for value, decimals in zip(scores, DECIMALS)]


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def _line(panel: Axes, name: str, x: Sequence[float], y: Sequence[float]) -> None:
    """Diagrams are drawn solid and peers dashed, each in the same colour everywhere."""
    index = [method.name for method in METHODS].index(name)
    style = MARKERS[index % len(MARKERS)] + ("-" if METHODS[index].diagram else "--")
    panel.plot(x, y, style, color=COLORS[index], label=name, markersize=3.5, linewidth=1.2)
    panel.grid(True, alpha=0.3)


def _save(figure: Figure, title: str, path: Path) -> None:
    figure.suptitle(title)
    lines, names = figure.axes[0].get_legend_handles_labels()
    figure.legend(lines, names, loc="outside lower center", ncols=len(names), fontsize="small")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)
    Image.open(path).convert("RGB").quantize(PALETTE_SIZE).save(path)
