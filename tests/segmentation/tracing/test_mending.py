import numpy as np
import pytest
import shapely
from PIL import Image, ImageDraw
from scipy import ndimage

from gbpd.export import rasterize
from gbpd.segmentation import trace, vectorize
from gbpd.segmentation._tracing import pipeline
from gbpd.segmentation._tracing.mending.areas import _regions_of
from tests.drawings import as_jpeg, edge_faults, finely, random_body, raster
from tests.logo import LOGO
from tests.paper import lettering
from tests.support import data, draw_svg, photo, psnr
from tests.wear import WEAR


def form(shape=(70, 200)):
    """A line of black text at the top of a white page."""
    return np.uint8(255.5 - 255 * lettering("Your name", 6, 20, shape))[..., None].repeat(3, 2)


@pytest.mark.parametrize(
    ("grey", "dash", "period"), [(0, 1, 4), (140, 2, 5), (200, 4, 7), (230, 1, 1)]
)
def test_a_crisp_rule_is_kept_however_dotted_or_pale(grey, dash, period):
    image, columns = form(), np.arange(12, 188)
    image[55, columns[columns % period < dash]] = grey
    found, wanted = (255.0 - each[50:60] for each in (rasterize(vectorize(image)), image))
    assert found.sum() == pytest.approx(wanted.sum(), rel=0.4)


def test_faint_steps_between_flat_tones_stay_steps():
    image = form()
    image[35:65, 10:190] = (100 + 5 * (np.arange(180) // 30))[:, None]
    drawing = vectorize(image)
    assert len(np.unique(drawing.labels()[50, 12:188])) == 6
    assert abs(rasterize(drawing)[50, 25:190:30, 0] - np.arange(100, 130, 5)).max() <= 1


def test_each_small_dot_keeps_its_own_colour():
    colors = np.random.default_rng(3).integers(0, 210, (12, 12, 3))
    dots = (
        f'<circle cx="{6.4 + 12 * x}" cy="{6.7 + 12 * y}" r="3.7" '
        f'fill="rgb{tuple(colors[y, x].tolist())}"/>'
        for y, x in np.ndindex(12, 12)
    )
    drawing = vectorize(raster("".join(dots), 144, side=144))
    assert len(drawing) == 145
    assert abs(rasterize(drawing)[6::12, 6::12] - colors).max() <= 16


@pytest.mark.parametrize("seed", range(3))
def test_a_crisp_code_beside_smooth_art_is_exact(seed):
    image = np.pad(finely(LOGO, 80), [(0, 0), (0, 70), (0, 0)], constant_values=255)
    modules = np.random.default_rng(seed).random((21, 21, 1)) < 0.5
    image[20:62, 95:137] = np.where(modules, (0, 0, 70), 255).repeat(2, 0).repeat(2, 1)
    drawing = vectorize(image)
    assert abs(rasterize(drawing).astype(int) - image)[:, 90:].max() <= 2
    assert shapely.coverage_is_valid(drawing.polygons())


def test_aliased_art_keeps_its_curves():
    image = Image.new("RGB", (120, 120), "white")
    ImageDraw.Draw(image).ellipse((14, 20, 100, 95), "#c22")
    assert len(trace(image).boundaries().arcs) < 20


@pytest.mark.parametrize("options", [{}, {"colors": 2}])
def test_the_modules_of_a_jpeg_do_not_melt(options):
    modules = np.pad(np.random.default_rng(5).random((25, 25)) < 0.5, 3)
    image = as_jpeg(
        np.uint8(np.where(modules[..., None], (60, 0, 0), 255)).repeat(9, 0).repeat(9, 1), 92
    )
    picture = rasterize(vectorize(image, **options))
    assert ((picture[2::9, 2::9, 1] < 128) == modules).all()


def test_lettering_on_a_photo_is_shapes_and_the_photo_keeps_its_edges():
    text = lettering("SALE 50", 50, 44, (150, 200))[..., None]
    image = np.uint8(photo(150, 200) * (1 - text) + text * (20, 60, 255) + 0.5)
    picture = rasterize(trace(image))
    assert max(edge_faults(image, picture)) < 0.06
    assert len(np.unique(picture[ndimage.binary_erosion(text[..., 0] == 1)], axis=0)) <= 3


def test_shading_gets_cells_rather_than_steps():
    y, x = np.mgrid[:160, :160] / 25
    image = np.uint8(
        np.dstack([150 + 45 * np.sin(x) * np.cos(y), 110 + 35 * np.cos(x + y), 0 * x + 60])
    )
    image = np.pad(image, [(8, 8), (8, 8), (0, 0)], constant_values=255)
    assert psnr(rasterize(trace(image)), image) > 42


@pytest.mark.parametrize("kind", WEAR)
def test_wear_does_not_come_back_as_detail(kind, monkeypatch):
    worn = WEAR[kind](Image.fromarray(finely(LOGO, 400)))
    mended = trace(worn)
    monkeypatch.setattr(
        pipeline.Tracer,
        "mended",
        lambda self, seen, mixture, _, report: self.plain(seen, mixture, report),
    )
    assert len(mended) <= len(trace(worn))


def test_mottled_art_that_looks_like_a_photo_from_afar_gets_no_cells():
    hippo = Image.fromarray(
        draw_svg(data("drawings", "emoji", "1f99b.svg").read_text(), 1024, 1024)
    )
    assert len(trace(WEAR["blotchy"](hippo))) <= len(trace(hippo)) + 1


@pytest.mark.parametrize("seed", range(5))
def test_regions_are_the_connected_parts_of_each_ink(seed):
    labels = np.random.default_rng(seed).integers(0, 3, (9, 14))
    true = sum((1000 * ink + ndimage.label(labels == ink)[0]) * (labels == ink) for ink in range(3))
    found = _regions_of(labels)
    assert (
        (found.ravel()[:, None] == found.ravel()) == (true.ravel()[:, None] == true.ravel())
    ).all()


@pytest.mark.parametrize("seed", range(12))
def test_no_region_is_under_min_area(seed):
    assert trace(raster(random_body(seed), 96), min_area=25).areas().min() >= 25
