"""What a mask hides is in no output."""

import base64
import io
import pickle
import re

import numpy as np
import pytest
import shapely
from PIL import Image
from scipy import ndimage

import gbpd
from gbpd import export, segmentation
from gbpd.segmentation import approximate, paint, power_slic
from tests.machines import draw_eps, draw_pdf, dxf_lines, read_dxf
from tests.support import draw_svg, photo, psnr, random_diagram

PHOTO = photo(64, 64) // 2
Y, X = np.mgrid[:64, :64] + 0.5
MASK = (np.hypot(X - 26, Y - 30) < 29) & (np.hypot(X - 30, Y - 30) > 8)
INSIDE, OUTSIDE = (
    ndimage.binary_erosion(MASK, iterations=2),
    ~ndimage.binary_dilation(MASK, iterations=2),
)
OTHER = np.where(MASK[..., None], PHOTO, 255 - PHOTO)
FITS = {
    "approximate": lambda image, **o: approximate(image, 40, effort=1, **o),
    "shaded": lambda image, **o: approximate(image, 40, "linear", effort=1, **o),
    "power_slic": lambda image, **o: paint(power_slic(image, 40, **o), image),
    "optimal": lambda image, **o: paint(segmentation.optimal_power_slic(image, 40, **o), image),
    "refine": lambda image, **o: paint(
        segmentation.refine(power_slic(image, 40, **o), image), image
    ),
    "paint": lambda image, **o: paint(random_diagram(0, 30, (64, 64)), image, **o),
    "trace": lambda image, **o: segmentation.trace(image, 3, **o),
}
each_fit = pytest.mark.parametrize("fit", FITS.values(), ids=FITS)


def original_in(page):
    (text,) = re.findall(r"base64,([\w+/=]+)", page)
    return np.array(Image.open(io.BytesIO(base64.b64decode(text))).convert("RGBA"))


@each_fit
def test_no_output_depends_on_what_is_hidden(fit):
    def outputs(image):
        result = fit(image, mask=MASK)
        gbpd.save(file := io.BytesIO(), result)
        table = export.to_geojson(result, image=image)
        return export.to_html(result, image), export.to_pdf(result), file.getvalue(), table

    assert outputs(PHOTO) == outputs(OTHER)


@each_fit
@pytest.mark.parametrize("layout", ["seamless", "cutout"])
def test_a_vector_file_is_clear_outside_the_mask_and_the_same_inside(fit, layout):
    result = fit(PHOTO, mask=MASK)
    svg = export.to_svg(result, layout)
    alpha = draw_svg(svg, 64, 64, None)[..., 3]
    assert alpha[OUTSIDE].max() == 0
    assert alpha[INSIDE].min() > (200 if layout == "seamless" else 120)
    assert layout != "seamless" or np.mean(alpha[INSIDE] <= 240) < 0.003  # beside a sliver
    expected = export.rasterize(result)[INSIDE][:, :3]
    for drawn in (
        draw_pdf(export.to_pdf(result, layout), 64),
        draw_eps(export.to_eps(result, layout), 64),
    ):
        assert drawn[OUTSIDE].min() == 255 and psnr(drawn[INSIDE], expected) > 30


@pytest.mark.parametrize("layout", ["cutout", "outlines"])
def test_a_cutter_stays_within_the_mask_and_cuts_along_its_edge(layout):
    dxf = export.to_dxf(FITS["power_slic"](PHOTO, mask=MASK), layout, width="64mm")
    lines = shapely.transform(dxf_lines(read_dxf(dxf)), lambda points: points * [1, -1] + [0, 64])
    x, y = shapely.get_coordinates(lines).astype(int).clip(0, 63).T
    assert not OUTSIDE[y, x].any()
    hole = shapely.points(shapely.Point(30, 30).buffer(8).exterior.coords)
    assert shapely.distance(hole, shapely.union_all(lines)).max() < 0.5


def test_the_mask_survives_storing_and_resizing():
    mosaic = FITS["approximate"](PHOTO, mask=MASK)
    gbpd.save(file := io.BytesIO(), mosaic.resized((640, 320)))
    for each in pickle.loads(pickle.dumps(mosaic)), gbpd.load(file.getvalue()).resized((64, 64)):
        assert draw_svg(export.to_svg(each), 64, 64, None)[OUTSIDE, 3].max() == 0
        assert export.features(each)["area"].sum() == pytest.approx(MASK.sum())
    vast = mosaic.resized((640_000, 640_000))
    assert export.features(vast)["area"].sum() == pytest.approx(1e8 * MASK.sum())


def test_a_page_and_a_plot_leave_out_what_is_masked_or_clear(scratch):
    whole, masked = FITS["paint"](PHOTO), FITS["paint"](PHOTO, mask=MASK)
    holed = np.ma.masked_array(PHOTO, np.dstack([~MASK] * 3))
    clear = np.dstack([PHOTO, 255 * MASK.astype("u1")])
    for mosaic, image in (masked, PHOTO), (whole, holed), (whole, clear):
        held = original_in(export.to_html(mosaic, image))
        assert (held[MASK, :3] == PHOTO[MASK]).all() and not held[~MASK, 3].any()
        assert not export.plot(mosaic, image).images[-1].get_array()[~MASK].any()
    hidden = np.dstack([OTHER, clear[..., 3]])
    assert export.to_html(whole, hidden) == export.to_html(whole, clear)


def test_tables_end_at_the_mask_of_the_fit_unless_they_are_told_not_to():
    diagram = power_slic(PHOTO, 40, mask=MASK)
    assert export.features(diagram)["area"].sum() == pytest.approx(MASK.sum())
    assert export.features(diagram, clip=False)["area"] == pytest.approx(diagram.areas())
    assert export.features(diagram, PHOTO, mask=np.ones_like(MASK))["num_pixels"].sum() == MASK.size
    y, x = np.nonzero(MASK)
    inside = shapely.union_all(shapely.box(x, y, x + 1, y + 1))
    edges = shapely.union_all(shapely.boundary(diagram.polygons(1e-3)))
    shared = (edges & inside).difference(shapely.box(0, 0, 64, 64).boundary)
    assert export.boundary_features(diagram)["length"].sum() == pytest.approx(shared.length, 1e-3)


@pytest.mark.parametrize("form", ["bilevel", "grey", "colour", "alpha", "jpeg"])
def test_a_mask_may_be_a_file_however_it_was_saved(form):
    grey = 255 * MASK.astype("u1")
    forms = {
        "bilevel": MASK,
        "colour": np.dstack([grey, 0 * grey, grey]),
        "alpha": np.dstack([PHOTO, grey]),
    }
    Image.fromarray(forms.get(form, grey)).save(
        file := io.BytesIO(), "jpeg" if form == "jpeg" else "png"
    )
    assert power_slic(PHOTO, 20, mask=file.getvalue()) == power_slic(PHOTO, 20, mask=MASK)


def test_cells_of_a_lazy_image_remember_its_mask():
    da = pytest.importorskip("dask.array")
    holed = da.from_array(np.ma.masked_array(PHOTO, np.dstack([~MASK] * 3)), (32, 32, 3))
    for diagram in power_slic(holed, 20), power_slic(da.from_array(PHOTO, 32), 20, mask=MASK):
        gbpd.save(file := io.BytesIO(), diagram)
        for each in diagram, pickle.loads(pickle.dumps(diagram)), gbpd.load(file.getvalue()):
            assert export.features(each)["area"].sum() == pytest.approx(MASK.sum())


@pytest.mark.parametrize("seed", range(12))
def test_any_mask_leaves_a_sound_map(seed):
    rng = np.random.default_rng(seed)
    mask = rng.random((24, 32)) < rng.uniform(0.05, 0.95)
    squares = gbpd.Diagram(np.argwhere(np.ones((8, 6))) * 4 + 2, shape=mask.shape)
    diagram = random_diagram(seed, 25, mask.shape, 8) if seed % 2 else squares
    mosaic = paint(diagram, np.zeros(mask.shape, "u1"), mask=mask)
    owners = diagram.labels((24 * 16, 32 * 16))[mask.repeat(16, 0).repeat(16, 1)]
    expected = np.bincount(owners, minlength=len(diagram)) / 256
    assert export.features(mosaic)["area"] == pytest.approx(expected, abs=0.2)
    alpha = draw_svg(export.to_svg(mosaic), 32 * 9, 24 * 9, None)[4::9, 4::9, 3]
    assert ((alpha > 127) == mask).mean() > 0.97


def test_no_seams_run_from_the_edge_of_a_mask():
    """The traced edge of a slanted mask has arcs that are shorter than the grid of the file."""
    y, x = np.mgrid[:400, :400]
    mask = 4.13 * (x - 60) + 0.4 * np.sin(y * y) > 400 - y
    chinks = 0
    for seed in range(6):
        svg = export.to_svg(paint(random_diagram(seed, 60, mask.shape), np.uint8(x + y), mask=mask))
        without_ground = re.sub("<path.*?/>", "", svg, count=1)
        alpha = draw_svg(without_ground, 400, 400, None)[..., 3]
        chinks += (alpha[ndimage.binary_erosion(mask, iterations=3)] < 220).sum()
    assert chinks < 70  # The ground is there for these few.


def test_geojson_ends_at_any_mask_and_has_no_colour_for_a_hidden_cell():
    mosaic = FITS["paint"](PHOTO)
    holed = np.ma.masked_array(PHOTO, np.dstack([X > 32] * 3))
    for options in {"mask": X < 32}, {"image": holed}:
        rows = [cell["properties"] for cell in export.to_geojson(mosaic, **options)["features"]]
        assert sum(row["area"] for row in rows) == pytest.approx(32 * 64)
        assert all((row["color-0"] is None) == (row["area"] == 0) for row in rows)
