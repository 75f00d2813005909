"""The same results from threads, from other processes, and where nothing can be written."""

import hashlib
import multiprocessing
import os
import pickle
import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

from gbpd import export, segmentation
from tests.support import ROOT, photo

PATIENCE = 300  # seconds: only a hang takes this long


def everything(workers=2):
    """A digest of each public function's result."""
    image = photo(48, 64)
    diagram = segmentation.power_slic(image, 24, workers=workers)
    mosaic = segmentation.approximate(image, 24, "linear", effort=1, workers=workers)
    code = export.encode(image, 80, effort=1, workers=workers)
    results = {
        "labels": diagram.labels((480, 640), workers),
        "optimal": segmentation.optimal_power_slic(image, 24, workers=workers).weights,
        "refine": segmentation.refine(diagram, image, workers=workers).sites,
        "fit_labels": segmentation.fit_labels(diagram.labels(), effort=2, workers=workers).sites,
        "paint": segmentation.paint(diagram, image, workers=workers).colors,
        "rasterize": export.rasterize(mosaic, scale=8, workers=workers),
        "features": export.features(diagram, image)["perimeter"],
        "upscale": export.upscale(image, 2, effort=1, workers=workers),
        "svg": export.to_svg(mosaic).encode(),
        "encode": code,
        "decode": export.rasterize(export.decode(code), workers=workers),
    }
    return {
        name: hashlib.sha256(np.array(each).tobytes()).hexdigest() for name, each in results.items()
    }


@pytest.fixture(scope="module")
def expected():
    return everything(workers=1)


def test_four_threads_at_once(expected):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(everything, [1, 2, 3, 4], timeout=PATIENCE)) == [expected] * 4


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_pool_of_processes_after_the_parent_has_used_threads(expected, method):
    if method not in multiprocessing.get_all_start_methods():
        pytest.skip(f"this system cannot {method}")
    everything(workers=3)
    with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
        assert list(pool.map(everything, [2, 3], timeout=PATIENCE)) == [expected] * 2


def test_diagrams_and_mosaics_pickle_after_use():
    mosaic = segmentation.paint(segmentation.power_slic(photo(), 24), photo(), "linear")
    svg = export.to_svg(mosaic)
    copy = pickle.loads(pickle.dumps(mosaic))
    assert (copy, export.to_svg(copy)) == (mosaic, svg)
    assert not copy.diagram.sites.flags.writeable


def test_an_install_that_cannot_be_written_and_no_home(tmp_path):
    """Permissions do not stop root, so a file stands wherever a cache folder would go."""
    site, wall = tmp_path / "site", tmp_path / "wall"
    shutil.copytree(ROOT / "gbpd", site / "gbpd", ignore=shutil.ignore_patterns("__pycache__"))
    for package in site.rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    wall.touch()
    np.save(tmp_path / "photo.npy", photo())
    kept = {name: value for name, value in os.environ.items() if "CACHE" not in name}
    environment = kept | {"PYTHONPATH": str(site), "HOME": str(wall / "home")}
    before = set(site.rglob("*"))
    command = [sys.executable, "-m", "gbpd", "segment", "photo.npy", "-n", "24", "-o", "out.npy"]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True, timeout=PATIENCE)
    assert (np.load(tmp_path / "out.npy") == segmentation.power_slic(photo(), 24).labels()).all()
    assert set(site.rglob("*")) == before
