import os
import threading

import numpy as np
import pytest
import tifffile
from scipy.spatial import KDTree

import gbpd
from gbpd._images import ChunkedFile
from gbpd.export import lazy_labels
from gbpd.segmentation import metrics, power_slic, slic_clusters
from gbpd.segmentation._slic import chunks
from tests.support import photo, random_diagram

da = pytest.importorskip("dask.array")


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_PIXELS", 128**2)


def open_lazy(path):
    return ChunkedFile(path).lazy().pixels


def assert_like_in_memory(image, monkeypatch, **options):
    """Nearly the same with the usual halo, and the same with one that no influence crosses."""
    expected = power_slic(image, **options)
    lazy = da.from_array(image, chunks=50)
    diagram = power_slic(lazy, **options)
    gaps = diagram.sites[diagram.labels()] - expected.sites[expected.labels()]
    assert np.mean(abs(gaps).max(axis=-1) < 1) > 0.9
    monkeypatch.setattr(chunks, "HALO", 12)
    sites = power_slic(lazy, **options).sites
    assert len(sites) == len(expected)
    assert KDTree(expected.sites).query(sites)[0].max() < 1e-6


@pytest.mark.parametrize(
    ("convert", "options"),
    [
        (lambda a: a, {}),
        (lambda a: a[..., 0] * np.linspace(0, 1, 451), {"compactness": 5}),
        (lambda a: np.dstack([a, a[..., 0]]), {}),
        (lambda a: np.vstack([a.T, a.T]), {"channel_axis": 0, "value_range": (0, 300)}),
    ],
)
def test_chunks_leave_no_seams(convert, options, monkeypatch):
    assert_like_in_memory(convert(photo(300, 451)), monkeypatch, n_cells=600, **options)


def test_a_volume_in_chunks(monkeypatch):
    volume = np.stack([np.roll(photo(60, 70)[..., 0], z, axis=1) for z in range(40)])
    assert_like_in_memory(volume, monkeypatch, n_cells=400, channel_axis=None, spacing=(2, 1, 1))


def test_a_mask_in_chunks():
    image, mask = photo(300, 451) / 255, np.zeros((300, 451), bool)
    mask[40:250, :200] = mask[290, 440] = True
    image[~mask] = np.nan
    diagram = power_slic(da.ma.masked_invalid(da.from_array(image)), 200)
    assert diagram == power_slic(da.from_array(image), 200, mask=mask)
    assert 196 <= len(diagram) == len(np.unique(diagram.labels()[mask]))
    with pytest.raises(gbpd.InputError, match="NaN"):
        power_slic(da.from_array(image))


@pytest.mark.parametrize(
    ("frame", "shape", "sizes"),
    [((48, 64), None, None), ((48, 64), (500, 300), ((1, 299, 200), 77)), ((20, 30, 40), None, 17)],
)
def test_lazy_labels_are_the_labels(frame, shape, sizes):
    diagram = random_diagram(0, 100, frame, 20)
    lazy = lazy_labels(diagram, shape, chunks=sizes)
    assert lazy.dtype == np.int32
    np.testing.assert_array_equal(lazy.compute(), diagram.labels(shape))


def test_zarr_and_tiled_tiff_open_lazily(tmp_path):
    image = photo()
    da.from_array(image, chunks=(32, 32, 3)).to_zarr(tmp_path / "a.zarr")
    planes = np.moveaxis(image, -1, 0)
    tifffile.imwrite(
        tmp_path / "a.tif", planes, tile=(32, 32), photometric="rgb", planarconfig="separate"
    )
    for name in ("a.zarr", "a.tif"):
        np.testing.assert_array_equal(open_lazy(tmp_path / name).compute(), image)
    assert not ChunkedFile.accepts(tmp_path)


def test_a_tiny_store_that_claims_a_vast_size_is_refused(tmp_path):
    zarr = pytest.importorskip("zarr")
    zarr.create_array(tmp_path / "vast.zarr", shape=(10**7, 10**7), chunks=(1000, 1000), dtype="u1")
    with pytest.raises(gbpd.InputError, match="limit"):
        open_lazy(tmp_path / "vast.zarr")
    with pytest.raises(gbpd.InputError, match="limit"):
        lazy_labels(random_diagram(0), (10**8, 10**8))


def test_a_vast_lazy_image_is_refused_where_it_would_be_loaded():
    with pytest.raises(gbpd.InputError, match="limit"):
        slic_clusters(da.zeros((5000, 5000, 5000), chunks=1000), channel_axis=None)


def test_a_cluster_gives_the_same_diagram_even_if_a_worker_dies(tmp_path):
    distributed = pytest.importorskip("distributed")
    image, fuse = photo(300, 451), tmp_path / "fuse"

    def blow_once(block):
        if threading.current_thread() is not threading.main_thread() and block.size > 1:
            try:
                fuse.unlink()
            except FileNotFoundError:
                return block
            os._exit(1)
        return block

    lazy = da.from_array(image, chunks=(128, 128, 3)).map_blocks(blow_once, dtype=image.dtype)
    expected = power_slic(lazy, 600)
    settings = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        distributed.Client(cluster),
    ):
        diagram = power_slic(lazy, 600, progress=lambda done: done < 0.5 and fuse.touch())
        labels = lazy_labels(diagram, chunks=128).compute()
    assert not fuse.exists()
    assert diagram == expected
    assert metrics.psnr(image, labels) > metrics.psnr(image, power_slic(image, 600).labels()) - 0.1
