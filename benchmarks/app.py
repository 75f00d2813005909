"""The app in Chromium: from a user's act to the picture. It needs the `browser` extra."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from tests.app import DROP, ZOOM, chromium, served, settled
from tests.drawings import count_segments
from tests.support import DATA

from .common import print_table

PURPOSES = "Editor", "Print", "Sticker", "Cutter", "Laser", "Plotter", "Web"
# The seconds from the latest drop or change until the page can save its result.
STOPWATCH = """() => {
    const begin = () => { window.began = performance.now(); };
    for (const name of ["drop", "change"]) addEventListener(name, begin, true);
    const save = document.querySelector("#save");
    new MutationObserver(() => { window.took = (performance.now() - window.began) / 1000; })
        .observe(save, { attributes: true });
}"""


def timed(page: Any, act: Callable[..., Any], *arguments: Any) -> float:
    act(*arguments)
    settled(page)
    assert page.is_visible("#result img") and not page.is_visible("#problem")
    return float(page.evaluate("window.took"))


def rows(page: Any) -> Iterator[list[object]]:
    page.evaluate(STOPWATCH)
    drops, inks, purposes = [], [], []
    for path in sorted((DATA / "real/logos").iterdir())[::2]:
        drops.append(timed(page, page.evaluate, DROP, [path.name, list(path.read_bytes()), "drop"]))
        if page.is_visible("#swatches button"):
            page.locator("#swatches button").last.click()
            inks.append(timed(page, page.fill, "#ink-color", "#12ab34"))
            purposes += [timed(page, page.get_by_label(each).check) for each in PURPOSES]
    for name, times in ("Dropping a logo", drops), ("An ink", inks), ("A purpose", purposes):
        yield [name, *(f"{each:.2f} s" for each in np.quantile(times, [0.5, 0.9]))]

    page.set_input_files("#files", DATA / "drawings/scans/8087_054.3B.tif")
    settled(page)
    page.get_by_label("Cutter").check()
    page.get_by_label("Leave out the background").uncheck()
    settled(page)
    with page.expect_download() as caught:
        page.click("#save")
    segments = count_segments(caught.value.path().read_text())
    time.sleep(10)  # for the glimpses
    frames = np.quantile(page.evaluate(ZOOM), [0.5, 0.9])
    yield [f"A frame, zooming {segments:,} segments", *(f"{each:.0f} ms" for each in frames)]


if __name__ == "__main__":
    with served() as (_, address), chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        page.goto(address)
        time.sleep(10)  # The server loads its kernels, which `gbpd warmup` must have compiled.
        print_table(["", "Median", "Nine in ten"], rows(page))
