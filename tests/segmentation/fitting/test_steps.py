"""The optimiser's steps against slow twins."""

import numpy as np
import pytest

import gbpd
from gbpd._images import take_picture
from gbpd.segmentation._fitting import descent
from gbpd.segmentation._fitting.cover import cover, neighbours
from gbpd.segmentation._fitting.fit import Fit
from gbpd.segmentation._fitting.regrouping import blobs, cuts
from gbpd.segmentation._fitting.regrouping.removal import removal_costs
from gbpd.segmentation._fitting.target import Target, halved, target_of
from tests.support import photo, pixel_centres, powers, random_diagram

SHAPE = 48, 64

WEIGHTS = np.ones((64, 64), np.float32)


def true_shares(diagram, samples=12):
    """(H, W, k): the share of each pixel that each cell owns."""
    height, width = diagram.shape
    fine = diagram.labels((height * samples, width * samples))
    fine = fine.reshape(height, samples, width, samples)
    return np.stack([(fine == i).mean(axis=(1, 3)) for i in range(len(diagram))], axis=-1)


def shares_of(strip, k):
    shares = np.eye(k)[strip.owners]
    rows, columns = strip.seams["row"] - strip.top, strip.seams["column"]
    np.add.at(shares, (rows, columns, strip.seams["far"]), strip.seams["share"])
    np.add.at(shares, (rows, columns, strip.seams["near"]), -strip.seams["share"])
    return shares


def settled(diagram, image):
    """A fit whose paint has converged on its diagram."""
    fit = Fit(target_of(take_picture(image)), diagram._table, "gbpd", 1)
    for _ in range(40):
        fit.assign()
    return fit


def owners_of(fit):
    return np.concatenate([strip.owners for strip in fit.strips])


@pytest.mark.parametrize("seed", range(4))
def test_a_cover_gives_each_cell_its_share_of_each_pixel(seed):
    diagram = random_diagram(seed, shape=(37, 53))
    strip = cover(diagram._table, range(16, 37), np.ones((37, 53), np.float32))
    assert (strip.owners == diagram.labels()[16:]).all()
    shares = shares_of(strip, len(diagram))
    assert shares.min() > -1e-6
    assert np.abs(shares - true_shares(diagram)[16:]).max() < 0.1


def test_seams_are_as_long_as_the_boundaries():
    diagram = random_diagram(0)
    length = cover(diagram._table, range(48), WEIGHTS).seams["length"].sum()
    assert length == pytest.approx(diagram.adjacency().sum() / 2, rel=0.04)


def test_a_cover_finds_room_for_several_cells_in_every_pixel():
    sites = np.random.default_rng(0).uniform(0, 64, (12_000, 2))
    strip = cover(gbpd.Diagram(sites, shape=(64, 64))._table, range(64), WEIGHTS)
    assert len(strip.seams) > 4 * 64 * 64
    assert len(np.unique(strip.seams[["row", "column"]])) > 0.99 * 64 * 64


def test_neighbours_include_all_that_share_a_pixel_of_boundary():
    diagram = random_diagram(1)
    graph = neighbours([cover(diagram._table, range(48), WEIGHTS)], len(diagram))
    touching = set(zip(*np.nonzero(diagram.adjacency().toarray() > 1)))
    assert touching <= set(zip(graph.cells(), graph.others))


def test_surveys_converge_on_the_least_squares_paint():
    diagram, image = random_diagram(2, k=12), photo(*SHAPE)
    fit = settled(diagram, image)
    shares = shares_of(fit.strips[0], 12).reshape(-1, 12)
    best = np.linalg.lstsq(shares, fit.target.colors.reshape(-1, 4))[0]
    errors = fit.target.colors - (shares @ best).reshape(*SHAPE, 4)
    assert np.allclose(fit.errors().colors, errors, atol=1e-4)


def test_the_force_on_a_cell_is_the_slope_of_the_error():
    diagram, image = random_diagram(3, k=10, axis_ratio=2), photo(*SHAPE)
    fit = settled(diagram, image)
    frames = descent.frames_at(diagram.sites, *diagram._table[:, 2:5].T)
    arguments = fit.paint, frames, fit.moments.centroid.copy(), 0.0
    forces = descent.strip_systems(fit.target, fit.strips[0], *arguments)[:, 0, -1]

    def error(i, change):
        table = diagram._table.copy()
        table[i, 5] += change
        drawn = shares_of(cover(table, range(48), WEIGHTS), 10) @ fit.paint[:, 0]
        return ((fit.target.colors - drawn) ** 2).sum()

    slopes = np.array([(error(i, 1e-3) - error(i, -1e-3)) / 2e-3 for i in range(10)])
    assert np.linalg.norm(forces + slopes / 2) < 0.15 * np.linalg.norm(forces)


def test_a_change_of_power_is_exact():
    diagram, points = random_diagram(4, k=3), pixel_centres(SHAPE)
    change = np.array([[0.5, 0.1, -0.2, 0.01, 0.002, 0.03]] * 3).T
    moved = descent.cells_plus(diagram._table, np.full(3, 10.0), np.full(3, 20.0), change)
    x, y = np.moveaxis(points - [10, 20], -1, 0)
    added = 0.5 + 0.1 * x - 0.2 * y + 0.01 * x * x + 0.004 * x * y + 0.03 * y * y
    after = powers(gbpd.Diagram._from_table(moved, SHAPE), points)
    assert np.allclose(after, powers(diagram, points) + added[..., None])


@pytest.mark.parametrize("halve", [cuts.halves, cuts.voronoi_halves])
def test_the_best_cut_follows_an_edge(halve):
    diagram, dark = gbpd.Diagram([[32, 24]], shape=SHAPE), pixel_centres(SHAPE)[..., 1] < 18
    fit = settled(diagram, dark)
    found = cuts.best_cuts(fit.errors(), owners_of(fit), fit.moments)
    labels = gbpd.Diagram._from_table(halve(fit.table, found), SHAPE).labels()
    assert ((labels == labels[0, 0]) == dark).all()
    assert found.gains[0] == pytest.approx(fit.mean_error * dark.size, rel=0.01)


def test_a_blob_grows_over_a_spot():
    x, y = np.moveaxis(pixel_centres(SHAPE) - [40, 20], -1, 0)
    spot = (x + y) ** 2 / 60 + (x - y) ** 2 / 14 < 1
    fit = settled(gbpd.Diagram([[32, 24]], shape=SHAPE), spot)
    found = blobs.best_blobs(fit.target, fit.errors(), owners_of(fit), 1)
    table = np.vstack([fit.table, blobs.blob_cells(fit.table, found.ellipses)])
    assert (gbpd.Diagram._from_table(table, SHAPE).labels() != spot).sum() < spot.sum() / 4


def test_removal_costs_are_near_the_error_of_removing():
    diagram = gbpd.Diagram(np.random.default_rng(5).uniform(0, 48, (9, 2)), shape=SHAPE)
    fit = settled(diagram, np.random.default_rng(6).random((9, 3))[diagram.labels()])
    graph, errors = neighbours(fit.strips, 9), fit.errors()
    arguments = fit.table, fit.paint, fit.moments.mass.copy(), graph
    costs = removal_costs(fit.target, errors, owners_of(fit), *arguments)
    for i, cost in enumerate(costs):
        rest = gbpd.Diagram(np.delete(diagram.sites, i, 0), shape=SHAPE)
        drawn = true_shares(rest, 4) @ np.delete(fit.paint[:, 0], i, 0)
        added = ((fit.target.colors - drawn) ** 2).sum() - (errors.colors**2).sum()
        assert cost == pytest.approx(added, rel=0.2)


def test_halving_keeps_the_weight_and_the_mean_of_an_odd_masked_target():
    rng = np.random.default_rng(0)
    target = Target(rng.random((7, 9, 4), np.float32), np.float32(rng.random((7, 9)) < 0.6))
    half = halved(target)
    assert half.weights.shape == (4, 5)
    assert 4 * half.weights.sum() == target.weights.sum()
    totals = [np.einsum("rc,rcn->n", each.weights, each.colors) for each in (target, half)]
    assert np.allclose(totals[0], 4 * totals[1])


def test_saturation_stretches_colours_away_from_grey_and_leaves_bands_alone():
    plain, vivid = (target_of(take_picture(photo()), n).colors[..., :3] for n in (1, 4))
    grey = plain.mean(axis=-1, keepdims=True)
    assert np.allclose(vivid, grey + 4 * (plain - grey), atol=1e-5)
    bands = take_picture(photo()[..., [0, 1, 2, 0]], channel_axis=-1)
    assert (target_of(bands, 4).colors == target_of(bands).colors).all()
