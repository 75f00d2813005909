"""The JavaScript decoder: its size, its agreement with Python, and its speed in headless Chromium.

It takes under a minute, and needs Chromium, the `browser` extra and `npm ci`.
"""

import argparse
import base64
import gzip
import shutil
import subprocess
import sys

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.common import print_table, ten_photos
from gbpd.export import decode, encode, rasterize
from tests.export.viewing.test_browser import QUIET
from tests.support import ROOT, psnr

SIDE = 64  # pixels along the longer side

# Clocks in a page are coarse, so each lap makes many calls. The median lap leaves out warming up.
MEASURE = """async ([source, base64, width, height]) => {
  const { decode, render } = await import(`data:text/javascript,${encodeURIComponent(source)}`);
  const milliseconds = (work, laps = 9, calls = 20) => Array.from({ length: laps }, () => {
    const start = performance.now();
    for (let call = 0; call < calls; call++) work();
    return (performance.now() - start) / calls;
  }).sort((a, b) => a - b)[laps >> 1];
  const picture = decode(base64);
  return [
    [...render(picture, width, height)],
    milliseconds(() => decode(base64)),
    milliseconds(() => render(picture, width, height)),
  ];
}"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bytes", type=int, default=200)
    parser.add_argument("--split", default="val")
    options = parser.parse_args()
    terser = shutil.which("terser", path=ROOT / "node_modules" / ".bin")
    if not (terser and (chromium := shutil.which("chromium") or shutil.which("chromium-browser"))):
        sys.exit("this needs Chromium on the PATH, and `npm ci`")
    module = ROOT / "web" / "gbpd.js"
    minified = subprocess.check_output([terser, module, "--module", "--compress", "--mangle"])
    sizes = module.stat().st_size, len(minified), len(gzip.compress(minified))
    print_table(["Source, bytes", "Minified", "And gzipped"], [[f"{size:,}" for size in sizes]])

    results = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page()
        for photo in ten_photos(options.split):
            data = encode(photo, options.bytes, effort=3)
            expected = rasterize(decode(data), scale=SIDE / max(photo.shape))
            height, width, _ = expected.shape
            request = module.read_text("utf-8"), base64.b64encode(data).decode(), width, height
            rgba, *times = page.evaluate(MEASURE, list(request))
            drawn = np.reshape(rgba, (height, width, 4))[..., :3]
            results.append([*times, sum(times), psnr(drawn, expected)])
    worst = *np.max(results, axis=0)[:-1], np.min(results, axis=0)[-1]
    summaries = ("median", np.median(results, axis=0)), ("worst", worst)
    print_table(
        [f"{options.bytes} B at {SIDE} px", "Decode, ms", "Draw", "Both", "Against rasterize, dB"],
        ([name, *(f"{value:.2f}" for value in values)] for name, values in summaries),
    )


if __name__ == "__main__":
    main()
