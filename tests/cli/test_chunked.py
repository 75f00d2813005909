"""`gbpd segment` on Zarr arrays and tiled TIFFs."""

from pathlib import Path

import numpy as np
import pytest
import tifffile

import gbpd
from gbpd.segmentation import power_slic
from tests.support import photo

zarr = pytest.importorskip("zarr")
distributed = pytest.importorskip("distributed")

PHOTO = photo(96, 128)
PLACE = [(33550, "d", 3, (2, 2, 0)), (33922, "d", 6, (0, 0, 0, 100, 500, 0))]


@pytest.fixture(autouse=True)
def store(folder):
    zarr.create_array("in.zarr", data=PHOTO, chunks=(32, 32, 3))


def agreement(path):
    return (zarr.open(path)[:] == power_slic(PHOTO, 40).labels()).mean()


def test_zarr_in_and_out(run):
    run("segment in.zarr -n 9 -o out.zarr")
    run("segment in.zarr/ -n 40 -o out.zarr/")
    assert agreement("out.zarr") > 0.99
    run("segment in.zarr -n 40 -o out.npy --overlay look.png")
    assert (np.load("out.npy") == power_slic(PHOTO, 40).labels()).all()
    assert not list(Path().glob(".*"))


def test_only_an_array_is_replaced(refuse):
    Path("notes.zarr").mkdir()
    Path("notes.zarr/mine.txt").write_text("keep")
    assert "not a Zarr array" in refuse("segment in.zarr -o notes.zarr")
    assert "overwrite" in refuse("segment in.zarr -o in.zarr")
    assert "overwrite" in refuse("segment in.zarr -o in.zarr/c/out.zarr")


def test_a_failure_midway_leaves_no_store(refuse, monkeypatch):
    def fail(*arguments, **options):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(zarr.Array, "__setitem__", fail)
    assert "out.zarr: No space" in refuse("segment in.zarr -o out.zarr")


def test_a_tiled_geotiff_over_the_limit_is_read_in_chunks(run, refuse, monkeypatch):
    mask = np.ones((96, 128), bool)
    mask[:30, :50] = False
    tags = [*PLACE, (42113, "s", 0, "0")]
    tifffile.imwrite("in.tif", PHOTO * mask[..., None], tile=(32, 32), extratags=tags)
    monkeypatch.setattr("gbpd.segmentation._slic.chunks.CHUNK_PIXELS", 32**2)
    monkeypatch.setattr(gbpd.limits, "max_pixels", 96 * 128 - 1)
    assert ".zarr" in refuse("segment in.tif -n 400 -o out.npy")
    run("segment in.tif -n 400 -o out.zarr")
    labels = zarr.open("out.zarr")
    assert ((labels[:] >= 0) == mask).all()
    assert labels.attrs["transform"] == [2, 0, 100, 0, -2, 500]
    zarr.create_array("mask.zarr", data=mask[::-1], chunks=(32, 32))
    run("segment in.tif -n 400 --mask mask.zarr -o out.zarr")
    assert ((zarr.open("out.zarr")[:] >= 0) == mask & mask[::-1]).all()


def test_a_cluster_does_the_work(run, refuse):
    options = {"host": "127.0.0.1", "dashboard_address": None, "processes": False}
    with distributed.LocalCluster(n_workers=1, protocol="tcp", **options) as cluster:
        run(f"segment in.zarr -n 40 -o out.zarr --scheduler {cluster.scheduler_address}")
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) > 0
        tifffile.imwrite("in.tif", PHOTO, tile=(64, 64), compression="zlib")
        run(f"segment in.tif -n 40 -o tiff.zarr --scheduler {cluster.scheduler_address}")
        assert agreement("tiff.zarr") > 0.99
        assert "tiled" in refuse(f"segment photo.png --scheduler {cluster.scheduler_address}")
    assert agreement("out.zarr") > 0.99
