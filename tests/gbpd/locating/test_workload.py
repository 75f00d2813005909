"""The limit on the work of drawing."""

import numpy as np
import pytest

import gbpd
from gbpd._locating import workload
from gbpd.export import rasterize
from tests.support import random_diagram


def mosaic(diagram, softness):
    return gbpd.Mosaic(diagram, np.arange(len(diagram), dtype=float), softness=softness)


def test_cells_that_all_blend_are_refused_until_the_limit_is_raised(monkeypatch):
    foggy = mosaic(random_diagram(0, 3000), 1e9)
    with pytest.raises(gbpd.InputError, match="GBPD_MAX_OVERLAP"):
        rasterize(foggy, (2000, 2000))
    assert rasterize(foggy) == pytest.approx(1499.5, abs=0.1)
    monkeypatch.setattr(workload, "SMALL_IMAGE", 0)
    monkeypatch.setattr(gbpd.limits, "max_overlap", 100)
    with pytest.raises(gbpd.InputError, match="overlap"):
        rasterize(foggy)


def test_hard_cells_that_pruning_cannot_part_are_refused():
    turns = np.linspace(0, np.pi, 20_000, endpoint=False)
    across = np.stack([np.cos(turns), np.sin(turns)], axis=1)
    needles = across[:, :, None] * across[:, None] + 1e-9 * np.eye(2)
    sites = np.random.default_rng(0).random((len(turns), 2)) * 400
    diagram = gbpd.Diagram(sites, needles, shape=(400, 400))
    with pytest.raises(gbpd.InputError, match="overlap"):
        rasterize(mosaic(diagram, 0), (2000, 2000))


@pytest.mark.parametrize("softness", [0, 0.3])
@pytest.mark.parametrize("shape", [(45, 70), (5, 20, 21)])
def test_small_jobs_draw_the_same(softness, shape, monkeypatch):
    cells = mosaic(random_diagram(1, 30, shape), softness)
    picture, labels = rasterize(cells), random_diagram(1, 30, shape).labels()
    monkeypatch.setattr(workload, "JOB_WORK", 100)
    np.testing.assert_allclose(rasterize(cells), picture, atol=1e-3)
    assert (cells.diagram.labels() == labels).all()
