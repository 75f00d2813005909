"""Faint data, bands in different units, objects in volumes, and frames that are not in pixels."""

import io

import numpy as np
import pytest
import shapely
import tifffile

import gbpd
from gbpd import export, segmentation
from gbpd._images import take_picture
from gbpd.segmentation import fit_labels, metrics, power_slic
from tests.drawings import raster
from tests.support import draw_svg, photo, psnr, random_diagram

GREY = photo(64, 80)[..., 1] / 255
ART = raster(
    '<circle cx="22" cy="24" r="15" fill="#222"/><path d="M36 58 60 52 50 20z" fill="#888"/>'
)
FAINT = {
    "tiny floats": lambda unit: unit * 1e-6,
    "dim floats": lambda unit: (unit * 0.02).astype("f4"),
    "floats on an offset": lambda unit: 0.5 + unit * 0.03,
    "kelvins": lambda unit: 250 + unit,
    "counts on an offset": lambda unit: np.rint(30_000 + 500 * unit).astype("u2"),
    "negative": lambda unit: unit * 1e-3 - 1e-4,
}
each_faint = pytest.mark.parametrize("faint", FAINT.values(), ids=FAINT)


def relative_error(found, expected):
    return (found - expected.astype(float)).std() / expected.std()


@each_faint
@pytest.mark.parametrize("image", [GREY, ART / 255], ids=["photo", "art"])
def test_faint_data_is_enlarged_like_any(faint, image):
    assert relative_error(export.upscale(faint(image), 2), faint(export.upscale(image, 2))) < 0.06


@each_faint
@pytest.mark.parametrize("fit", [segmentation.trace, segmentation.vectorize])
def test_faint_data_is_traced_like_any(faint, fit):
    image = faint(ART[..., 0] / 255)
    drawing = fit(image)
    assert len(drawing) == 3 and relative_error(export.rasterize(drawing), image) < 0.06
    masked = fit(image, mask=np.tile(np.arange(64) < 60, (64, 1)))
    assert export.rasterize(masked)[5, [5, 62], 1] == pytest.approx(masked.value_range[::-1])


@pytest.mark.parametrize("name", ["tiny floats", "dim floats", "kelvins", "counts on an offset"])
def test_data_that_would_look_blank_shows_its_own_contrast(name):
    image = FAINT[name](GREY)
    svg = export.to_svg(segmentation.approximate(image, 60, effort=1))
    decoded = export.rasterize(export.decode(export.encode(image, 200, effort=1)))
    for picture in draw_svg(svg, 80, 64)[..., 0], decoded:
        assert picture.std() > 20 and np.corrcoef(picture.ravel(), GREY.ravel())[0, 1] > 0.8


def test_faint_colours_keep_their_alpha_and_named_inks_their_values():
    image = np.dstack([ART / 255 * 0.02, np.tile(np.where(np.arange(64) < 60, 1, 0), (64, 1))])
    large = export.upscale(image, 2)
    assert large[48, 44] == pytest.approx(image[24, 22], abs=1e-3) and large[5, 127, 3] < 0.01
    drawing = segmentation.trace_ink(0.5 + ART / 255 * 0.05, ["black", "white"])
    assert set(drawing.colors.round(3).ravel()) <= {0, 1}


Y, X = np.mgrid[:40, :60]
DISCS = (np.hypot(X - 15, Y - 20) < 8) | (np.hypot(X - 45, Y - 22) < 8)
RAMP = np.broadcast_to(np.linspace(0, 1, 60), DISCS.shape)
SEGMENTERS = {
    "power_slic": lambda image, **o: power_slic(image, 24, **o).labels(),
    "slic_clusters": lambda image, **o: segmentation.slic_clusters(image, 24, **o),
    "superpixels": lambda image, **o: segmentation.superpixels(image, 24, sigma=0.5, **o),
    "refine": lambda image, **o: segmentation.refine(power_slic(RAMP, 24), image, **o).labels(),
    "approximate": lambda image, **o: segmentation.approximate(image, 24, **o).diagram.labels(),
    "lazy": lambda image, **o: power_slic(lazy(image), 24, **o).labels(),
}
each_segmenter = pytest.mark.parametrize("segment", SEGMENTERS.values(), ids=SEGMENTERS)


def lazy(image):
    return pytest.importorskip("dask.array").from_array(image, (20, 20, -1))


@each_segmenter
@pytest.mark.parametrize("others", [1, 2, 3, 6])
def test_the_units_of_a_band_change_no_label(segment, others):
    def bands(gain, offset):
        return np.dstack([1e4 * RAMP] * others + [gain * DISCS + offset])

    labels = segment(bands(2, -1), channel_axis=-1)
    for units in (1e-3, 0), (5, 290), (1e7, 0):
        assert (segment(bands(*units), channel_axis=-1) == labels).mean() > 0.98
    blind = segment(bands(0, 0), channel_axis=-1)
    scores = [metrics.achievable_accuracy(each, DISCS) for each in (labels, blind)]
    assert scores[0] > scores[1] + 0.01


def test_each_band_is_painted_and_enlarged_at_its_own_precision():
    image = np.dstack([2e4 * RAMP, 0.2 * DISCS - 0.1, 290 + np.sin(Y / 9), np.full_like(RAMP, -7)])
    drawn = export.rasterize(segmentation.approximate(image, 200, "linear", channel_axis=-1))
    back = export.upscale(image, 2, channel_axis=-1).reshape(40, 2, 60, 2, 4).mean(axis=(1, 3))
    for found in drawn, back:
        assert max(relative_error(found[..., n], image[..., n]) for n in range(3)) < 0.2
        assert found[..., 3] == pytest.approx(-7)


def test_values_a_little_below_black_are_kept():
    heights = np.where(DISCS, -400.0, 8000.0)
    assert segmentation.approximate(heights, 9).colors.min() == pytest.approx(-400, abs=40)


@pytest.mark.parametrize("channels", [2, 4])
@pytest.mark.parametrize(
    ("dtype", "white", "last", "is_alpha"),
    [
        ("u2", 3000, 3000 * DISCS, False),
        ("u2", 65535, 4095 * GREY[:40, :60], False),
        ("u2", 3000, 0 * DISCS, False),
        ("f4", 0.3, 0.8 * GREY[:40, :60], False),
        ("f8", 1e4, 1e4 * DISCS, False),
        ("i2", 900, 900 * DISCS, False),
        ("u2", 3000, 65535 * DISCS, True),
        ("u2", 255, 255 * DISCS, True),
        ("f4", 1, RAMP, True),
        ("f4", 1, 0.5 * DISCS, True),
        ("u1", 255, 9 * DISCS, True),
    ],
)
def test_a_last_channel_that_is_nowhere_near_opaque_is_a_band(
    channels, dtype, white, last, is_alpha
):
    image = np.dstack([white * RAMP] * (channels - 1) + [last]).astype(dtype)
    colors = "rgb" if channels == 4 else "minisblack"
    tifffile.imwrite(file := io.BytesIO(), image, photometric=colors, extrasamples=["unassalpha"])
    for source in image, file:
        picture = take_picture(source)
        assert (picture.alpha, picture.bands) == (is_alpha, not is_alpha)
    assert (SEGMENTERS["lazy"](image) == SEGMENTERS["power_slic"](image)).mean() > 0.99


def balls(radius=6.3, steps=(1, 1, 1)):
    z, y, x = np.meshgrid(*(np.arange(0, n, d) for n, d in zip((24, 24, 48), steps)), indexing="ij")
    inside = (
        np.sqrt((x - at) ** 2 + (y - 11.8) ** 2 + (z - 12.3) ** 2) < radius for at in (12, 36)
    )
    return sum(number * each for number, each in zip((40, 7), inside))


@pytest.mark.parametrize("steps", [(1, 1, 1), (1, 0.5, 0.5)])
@pytest.mark.parametrize("radius", [4.2, 6.3, 10])
def test_objects_in_a_volume_keep_their_size_and_numbers(radius, steps):
    labels = balls(radius, steps)
    diagram = fit_labels(np.ma.masked_equal(labels, 0))
    gbpd.save(file := io.BytesIO(), diagram)
    table = export.features(gbpd.load(file.getvalue()), spacing=steps)
    assert table["source_label"].tolist() == [7, 40]
    assert table["area"] == pytest.approx([(labels == n).sum() * np.prod(steps) for n in (7, 40)])
    assert table["surface_area"] == pytest.approx(4 * np.pi * radius**2, rel=0.05)
    assert table["sphericity"].min() > 0.95
    assert not (table["neighbors"].any() or table["faces"].any() or table["touches_frame"].any())


def test_cells_that_a_volumes_mask_does_not_reach_keep_their_exact_faces():
    diagram, mask = random_diagram(0, 9, (12, 14, 16)), np.ones((12, 14, 16), bool)
    mask[0, 0, 0] = False
    whole, cut = export.features(diagram), export.features(diagram, mask=mask, clip=True)
    is_spared = np.arange(9) != diagram.labels()[0, 0, 0]
    assert (cut["surface_area"] == whole["surface_area"])[is_spared].all()
    assert cut["surface_area"] == pytest.approx(whole["surface_area"], rel=0.1)


def test_a_mesh_of_objects_has_their_size_and_numbers(scratch):
    meshio = pytest.importorskip("meshio")
    labels = balls()
    export.save_mesh("a.vtu", diagram := fit_labels(np.ma.masked_equal(labels, 0)))
    mesh = meshio.read("a.vtu")
    cones = np.linalg.det(mesh.points[mesh.cells_dict["triangle"]]) / 6
    (first,), (second,) = (mesh.cell_data[f"{side}_source_label"] for side in ("first", "second"))
    assert (second == -1).all()
    for number in 7, 40:
        assert cones[first == number].sum() == pytest.approx((labels == number).sum(), rel=0.05)
    export.save_mesh("a.vtu", diagram, clip=False)
    assert np.ptp(meshio.read("a.vtu").points, axis=0).tolist() == [48, 24, 24]


@pytest.mark.parametrize("side", [1, 3, 10**5, 2**31 - 1])
@pytest.mark.parametrize("k", [5, 400])
def test_default_tolerances_suit_a_plane_of_any_size(side, k):
    usual = random_diagram(0, k, (256, 256), 2)
    diagram, large = usual.resized((side, side)), usual.areas() > 0.1 * 256**2 / k
    cells = export.to_geojson(diagram)["features"]
    written = [shapely.geometry.shape(cell["geometry"]) for cell in cells if cell["geometry"]]
    assert shapely.area(diagram.polygons())[large] == pytest.approx(diagram.areas()[large], 0.02)
    assert sum(shapely.get_num_coordinates(written)) < 1000 * max(k, 100)
    colors = np.random.default_rng(0).integers(0, 255, k, np.uint8)
    pictures = (
        draw_svg(export.to_svg(gbpd.Mosaic(each, colors)), 256, 256) for each in (usual, diagram)
    )
    assert psnr(*pictures) > 30


@pytest.mark.parametrize("side", [1, 2, 10**6])
def test_default_tolerances_suit_a_volume_of_any_size(side):
    diagram = random_diagram(1, 4, (16, 16, 16), 1.5).resized((side,) * 3)
    volumes, mesh = diagram.volumes(), diagram.mesh()
    cones, found = np.linalg.det(mesh.vertices[mesh.triangles]) / 6, np.zeros(5)
    np.add.at(found, mesh.cells, cones[:, None] * [1, -1])
    assert found[:4] == pytest.approx(volumes, rel=0.02)
    assert export.features(diagram)["area"] == pytest.approx(volumes, rel=0.02)
