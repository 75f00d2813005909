"""The app as a user meets it, in headless Chromium."""

import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.app import DROP, chromium, served, settled
from tests.drawings import finely
from tests.logo import LOGO
from tests.support import photo, psnr

PIXELS = finely(LOGO, 64)
RED, BLUE, YELLOW = (18, 38), (45, 42), (22, 23)  # points of the logo


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def address():
    with served() as (_, address):
        yield address


@pytest.fixture
def page(browser, address):
    """It may raise no error, break no policy and ask for nothing from elsewhere."""
    page, trouble = browser.new_page(viewport={"width": 1200, "height": 900}), []
    page.on("pageerror", trouble.append)
    page.on("console", lambda line: "Failed to load" in line.text or trouble.append(line.text))
    own = "blob:", "data:", "http://127.0.0.1:"
    page.on("request", lambda sent: sent.url.startswith(own) or trouble.append(sent.url))
    page.set_default_timeout(120_000)
    page.goto(address)
    Image.fromarray(PIXELS).save("logo.png")
    yield page
    page.close()
    assert not trouble


@pytest.fixture
def logo(page):
    page.set_input_files("#files", "logo.png")
    settled(page)
    return page


def choose(page, label):
    page.get_by_label(label, exact=True).check()
    settled(page)


def on_screen(page, point):
    box = page.locator("#result img").bounding_box()
    return box["x"] + point[0] * box["width"] / 64, box["y"] + point[1] * box["height"] / 64


def color_at(page, point):
    x, y = on_screen(page, point)
    shot = page.screenshot(clip={"x": x, "y": y, "width": 1, "height": 1})
    return bytes(Image.open(io.BytesIO(shot)).getpixel((0, 0))[:3]).hex()


def shot_of(page, selector):
    return Image.open(io.BytesIO(page.locator(selector).screenshot())).convert("RGB")


@pytest.mark.parametrize("how", ["drop", "paste"])
def test_a_picture_is_traced_with_no_setting_touched(page, how):
    name = '<img src=x onerror="window.broken=1">.png'
    page.evaluate(DROP, [name, list(Path("logo.png").read_bytes()), how])
    settled(page)
    assert page.inner_text("#facts").startswith("Drawing · 4 shapes · 4 inks · 0.")
    assert name in page.inner_text("#pictures") and page.evaluate("window.broken") is None


def test_named_pictures_make_a_list_and_a_stopped_server_is_explained(page):
    with served("logo.png", "photo.png", cwd=Path.cwd()) as (_, address):
        page.goto(address)
        settled(page)
        page.get_by_label("Detail").fill("3")
        page.get_by_role("button", name="photo.png", exact=True).click()
        settled(page)
        assert "Photo" in page.inner_text("#facts") and not page.get_by_label("Detail").is_visible()
        page.get_by_label("Close photo.png").click()
        settled(page)
        assert page.text_content("#command") == "gbpd vectorize logo.png --detail 3"
    choose(page, "Editor")
    assert "has stopped" in page.inner_text("#problem") and page.is_visible("#result img")


def test_the_first_run_shows_its_progress(page, tmp_path):
    with served("--workers", 1, NUMBA_CACHE_DIR=str(tmp_path)) as (_, address):
        page.goto(address)
        page.wait_for_selector("#progress[value]")
        assert "Getting ready" in page.inner_text("#busy")


def test_a_file_that_is_no_picture_leaves_the_page_working(page):
    Path("<b>notes.txt").write_text("hello")
    page.set_input_files("#files", ["<b>notes.txt", "logo.png"])
    settled(page)
    assert page.inner_text("#problem").startswith("<b>notes.txt: not an image")
    page.get_by_label("Close <b>notes.txt").click()
    page.wait_for_selector("#save:enabled")
    assert not page.is_visible("#problem")


def test_the_slider_and_the_two_panes_compare_with_the_original(logo):
    def likeness():
        shot = shot_of(logo, "#result img")
        return psnr(shot, Image.fromarray(PIXELS).resize(shot.size, Image.Resampling.NEAREST))

    divider, halfway = logo.get_by_role("slider", name="Share that"), likeness()
    logo.mouse.move(divider.bounding_box()["x"] + 12, 300)
    logo.mouse.down()
    logo.mouse.move(879, 300)
    logo.mouse.up()
    assert likeness() > halfway + 1
    divider.press("ArrowLeft")
    assert divider.get_attribute("aria-valuenow") == "95"
    logo.get_by_label("Side by side").check()
    left, right = (logo.locator(f"#{side} img").bounding_box() for side in ("original", "result"))
    assert left["width"] == right["width"] < right["x"] - left["x"]


def test_the_view_zooms_pans_and_keeps_its_place_and_the_old_result(logo):
    before, fitted = on_screen(logo, RED), logo.locator("#result img").bounding_box()
    logo.mouse.move(*before)
    logo.mouse.wheel(0, -200)
    logo.wait_for_function(
        f"() => parseFloat(result.firstChild.style.width) > {1.4 * fitted['width']}"
    )
    assert on_screen(logo, RED) == pytest.approx(before, abs=1)
    logo.mouse.down()
    logo.mouse.move(before[0] + 30, before[1])
    logo.mouse.up()
    logo.press("#stage", "ArrowUp")
    moved, held, failed = (before[0] + 30, before[1] + 60), [], []
    logo.route("**/vectorize?*detail=2*", lambda route: held.append(route))
    logo.on("requestfailed", lambda sent: failed.append(sent.url))
    with logo.expect_request("**/vectorize?*detail=2*"):
        logo.get_by_label("Detail").fill("2")
    assert logo.is_visible("#result img") and logo.is_disabled("#save")
    logo.get_by_label("Detail").fill("7")
    settled(logo)
    assert any("detail=2" in url for url in failed) and "7" in logo.text_content("#command")
    held[0].abort()
    assert on_screen(logo, RED) == pytest.approx(moved, abs=1)
    logo.click("#fit")
    assert logo.locator("#result img").bounding_box() == fitted


def test_outlines_nodes_and_differences_are_marked(logo):
    for label in "Outlines", "Nodes":
        logo.get_by_label(label).check()
    logo.wait_for_selector("#overlay .nodes", state="attached")
    dots = logo.get_attribute("#overlay .nodes .line", "d").replace("h0", "").split("M")[1:]
    nodes = np.array([dot.split() for dot in dots], float) @ [1, 1j]
    assert max(abs(nodes - corner).min() for corner in (59.5 + 38j, 41 + 59.3j, 33 + 31.2j)) < 0.3
    assert logo.is_visible("#overlay .lines")

    for label in "Outlines", "Nodes":
        logo.get_by_label(label).uncheck()

    def marked():
        logo.get_by_label("Differences").check()
        logo.wait_for_selector("#overlay img")
        is_marked = (np.array(shot_of(logo, "#overlay img")) == (255, 0, 140)).all(axis=2)
        logo.get_by_label("Differences").uncheck()
        logo.wait_for_selector("#overlay img", state="detached")
        return np.argwhere(is_marked)[:, ::-1] * 64 / len(is_marked)

    assert len(marked()) == 0
    logo.select_option("[name=minArea]", label="Large")
    assert marked().mean(axis=0) == pytest.approx(YELLOW, abs=2)


def test_each_method_has_a_glimpse_and_its_own_controls(logo):
    logo.wait_for_function("() => document.querySelectorAll('[data-glimpse][src]').length === 4")
    for method, fact, controls in [
        ("Photo", "Photo mosaic", {"cells", "shading"}),
        ("Pixels", "Exact pixels", set()),
        ("Sketch", "Sketch", {"detail", "colors", "minArea"}),
    ]:
        choose(logo, method)
        shown = logo.locator("[data-when=vector] :is(.row, .check) [name]:visible").all()
        assert {each.get_attribute("name") for each in shown} == controls
        assert logo.inner_text("#facts").startswith(fact) and not logo.is_checked("#automatic")
    choose(logo, "Automatic")
    assert logo.get_by_role("radio", name="Drawing").is_checked()


def test_inks_are_changed_merged_cleared_and_undone(logo):
    logo.get_by_label("Result", exact=True).check()
    logo.mouse.click(*on_screen(logo, RED))
    logo.fill("#ink-color", "#00aa00")
    settled(logo)
    assert color_at(logo, RED) == "00aa00"
    logo.get_by_label("#ffcc44").click()
    logo.click("#ink-merge")
    logo.mouse.click(*on_screen(logo, RED))
    settled(logo)
    assert color_at(logo, YELLOW) == "00aa00" and "3 shapes" in logo.inner_text("#facts")
    logo.mouse.click(*on_screen(logo, BLUE))
    logo.click("#ink-clear")
    settled(logo)
    assert color_at(logo, BLUE) in ("ffffff", "dcdcdc")
    logo.click("#undo")
    logo.keyboard.press("Control+z")
    settled(logo)
    assert [color_at(logo, each) for each in (RED, YELLOW, BLUE)] == ["00aa00", "ffcc44", "224488"]


@pytest.mark.parametrize(
    ("purpose", "suffix", "option"),
    [
        ("Web", ".svg", "--recolor"),
        ("Editor", ".svg", "--layout stacked"),
        ("Print", ".pdf", "--width 2in"),
        ("Sticker", ".pdf", "--contour 0.118in"),
        ("Cutter", ".svg", "--layout cutout --layers"),
        ("Laser", ".dxf", "--layout outlines"),
        ("Plotter", ".svg", "--layout centerlines"),
        ("Enlarge", ".png", "upscale"),
    ],
)
def test_a_download_is_what_the_shown_command_writes(logo, run, purpose, suffix, option):
    logo.get_by_label("#dd2233").click()
    logo.fill("#ink-color", "#00aa00")
    choose(logo, purpose)
    if logo.is_visible("#width"):
        logo.select_option("[name=unit]", "in")
        logo.fill("#width", "2")
        logo.press("#width", "Enter")
        settled(logo)
        assert " · 2 × " in logo.inner_text("#facts")
    with logo.expect_download() as caught:
        logo.click("#save")
    command = logo.text_content("#command")
    run(command.removeprefix("gbpd "))
    written = Path(caught.value.suggested_filename)
    assert option in command and written.suffix == suffix
    assert written.read_bytes() == Path(caught.value.path()).read_bytes()


def test_a_scan_keeps_its_size_and_a_photo_becomes_a_stencil(page):
    Image.fromarray(photo()).save("scan.tif", dpi=(254, 254))
    page.set_input_files("#files", "scan.tif")
    settled(page)
    choose(page, "Cutter")
    assert "too many colours" in page.inner_text("#purpose-hint")
    page.select_option("[name=colors]", label="Black and white")
    page.get_by_label("Crop to the artwork").uncheck()
    settled(page)
    assert "2 inks · 12.8 × 9.6 mm" in page.inner_text("#facts")


def test_it_suits_a_narrow_window_and_the_dark_and_labels_its_controls(logo):
    light = np.mean(shot_of(logo, "header"))
    logo.emulate_media(color_scheme="dark")
    logo.set_viewport_size({"width": 360, "height": 700})
    assert np.mean(shot_of(logo, "header")) < 80 < 200 < light
    assert logo.evaluate("document.documentElement.scrollWidth") == 360
    assert not logo.evaluate("""[...document.querySelectorAll("input, select, button")]
        .filter((each) => !(each.labels.length || each.ariaLabel || each.textContent))
        .map((each) => each.outerHTML)""")
    logo.get_by_label("Web").press("ArrowRight")
    settled(logo)
    assert "stacked" in logo.text_content("#command")
