"""The viewer page and the SVG, in headless Chromium."""

import io

import numpy as np
import pytest
from PIL import Image

from gbpd.export import rasterize, to_html, to_svg
from gbpd.segmentation import paint, power_slic
from tests.app import chromium
from tests.support import photo, psnr

TITLE = '</title><script>window.broken = true</script> "$data" & ünï'


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


def screenshot(target):
    return np.array(Image.open(io.BytesIO(target.screenshot())).convert("RGB"))


@pytest.mark.parametrize("shading", ["flat", "linear"])
@pytest.mark.parametrize("scale", [1, 4])
def test_chromium_draws_the_svg_like_rasterize(browser, shading, scale):
    mosaic = paint(power_slic(photo(), 80), photo(), shading)
    page = browser.new_page(viewport={"width": 128, "height": 96}, device_scale_factor=scale)
    page.set_content(f'<body style="margin:0;overflow:hidden">{to_svg(mosaic)}')
    assert psnr(screenshot(page), rasterize(mosaic, scale=scale)) > 42


def test_the_viewer_compares_zooms_outlines_and_explains(browser):
    image = photo()
    mosaic = paint(power_slic(image, 80), image)
    page, trouble = browser.new_page(viewport={"width": 512, "height": 600}), []
    page.on("pageerror", trouble.append)
    page.on("request", lambda request: request.url.startswith("data:") or trouble.append(request))
    page.set_content(to_html(mosaic, image, title=TITLE))
    assert (page.title(), page.inner_text("h1"), page.evaluate("window.broken")) == (
        TITLE,
        TITLE,
        None,
    )

    picture = page.locator("#after svg")
    page.fill("#split", "100")
    before = screenshot(picture)[:384]
    page.fill("#split", "0")
    after = screenshot(picture)[:384]
    enlarged, drawn = image.repeat(4, 0).repeat(4, 1), rasterize(mosaic, scale=4)
    assert psnr(before, enlarged) > psnr(before, drawn) + 5
    assert psnr(after, drawn) > psnr(after, enlarged) + 5
    page.check("#boundaries")
    assert screenshot(picture).mean() < after.mean() - 3

    page.click("#zoom-in")
    box = picture.bounding_box()
    assert box["width"] == pytest.approx(1024)
    page.mouse.move(box["x"] + 8 * 60.5, box["y"] + 8 * 40.5)
    lines = page.inner_text("#cell").splitlines()
    cell = mosaic.diagram.locate([60.5, 40.5])
    assert lines[0].split() == ["cell", str(cell)]
    assert float(lines[3].split()[1]) == pytest.approx(mosaic.diagram.weights[cell], rel=1e-4)
    page.mouse.down()
    page.mouse.move(box["x"] + 8 * 60.5 + 30, box["y"] + 8 * 40.5)
    assert picture.bounding_box()["x"] == pytest.approx(box["x"] + 30, abs=1)
    assert not trouble
