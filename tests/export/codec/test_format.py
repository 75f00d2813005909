import dataclasses
import hashlib
import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import gbpd
from gbpd.export import decode, describe, rasterize
from gbpd.export._codec.format import container, range_coder
from gbpd.export._codec.format.levels import LUMA, OPACITY, Header
from tests.export.codec import plain_decoder
from tests.export.codec.hostile import hostile_file, random_contents, sealed, survives

SAMPLES = Path(__file__).with_name("samples")
"""Files that every release must decode. Never make them anew; see the README there."""
EXPECTED = json.loads((SAMPLES / "expected.json").read_text())
PLAIN = Header(40, 30, True, False, False, grid=20, margin=0, detail=4, white=15, blur=128)


def sample(name):
    return (SAMPLES / f"{name}.gbpd").read_bytes()


def plain_levels(data):
    return [list(cell.values()) for cell in plain_decoder.parse(data)[1]]


def identical_cells(count):
    levels = np.zeros((count, 10), np.int64)
    levels[:, [LUMA, OPACITY]] = PLAIN.white
    return levels


def header_only(header, n_cells):
    writer = range_coder.new_writer(100)
    container._code_header(writer, header, n_cells)
    return sealed(b"\xb7g\1\0" + range_coder.finish(writer) + bytes(20))


@pytest.mark.parametrize("name", EXPECTED)
def test_samples_keep_their_levels_and_their_picture(name):
    levels = container.read(sample(name)).levels
    assert hashlib.sha256(levels.astype("<i8").tobytes()).hexdigest() == EXPECTED[name]
    drawn = rasterize(decode(sample(name)), antialias=False).astype(int)
    stored = np.array(Image.open(SAMPLES / f"{name}.png"))
    assert np.mean(np.abs(drawn - stored) > 1) < 0.001


@pytest.mark.parametrize("name", EXPECTED)
def test_the_specification_gives_the_samples(name):
    header, cells = plain_decoder.parse(sample(name))
    assert [list(cell.values()) for cell in cells] == container.read(sample(name)).levels.tolist()
    stored = np.atleast_3d(Image.open(SAMPLES / f"{name}.png"))
    assert stored.shape[:2] == (header.height, header.width)
    for row, column in np.random.default_rng(0).integers(stored.shape[:2], size=(40, 2)).tolist():
        color = plain_decoder.color_at(header, cells, column + 0.5, row + 0.5)
        seen = np.s_[-1:] if header.alpha and color[-1] < 2 else np.s_[:]
        np.testing.assert_allclose(color[seen], stored[row, column, seen], atol=1)


@pytest.mark.parametrize("seed", range(25))
def test_any_contents_come_back_from_both_decoders(seed):
    header, levels = random_contents(np.random.default_rng(seed), most_cells=6)
    data, written = container.write(header, levels)
    assert sorted(written.levels.tolist()) == sorted(levels.tolist())
    assert container.read(data).header == header
    assert container.read(data).levels.tolist() == plain_levels(data) == written.levels.tolist()


def test_the_widest_grid_overflows_nothing():
    header = PLAIN._replace(grid=2**24, margin=2**24)
    data = container.write(header, identical_cells(5))[0]
    assert container.read(data).levels.tolist() == plain_levels(data) == identical_cells(5).tolist()


def test_every_truncation_is_refused_even_with_a_right_check_byte():
    rng = np.random.default_rng(0)
    files = [container.write(*random_contents(rng, most_cells=3))[0] for _ in range(40)]
    for data in [sample("cat"), container.write(PLAIN, identical_cells(200))[0], *files]:
        assert survives(data)
        for length in range(len(data)):
            assert not survives(data[:length]) and not survives(sealed(data[:length]))


def test_one_wrong_byte_or_a_tail_is_refused():
    data = sample("cat")
    for at in range(len(data)):
        assert not survives(data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :])
    with pytest.raises(gbpd.FormatError, match="after it"):
        decode(data + bytes(2))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\x89PNG\r\n", "not a .gbpd"),
        (sealed(b"\xb7g\2\0abcdefgh"), "version 2"),
        (sealed(b"\xb7g\1\0" + b"\xff" * 99), "width above"),
        (header_only(PLAIN._replace(width=10**5, height=10**5), 1), "GBPD_MAX_PIXELS"),
        (header_only(PLAIN, 6_000_000), "GBPD_MAX_CELLS"),
        (header_only(PLAIN, 4_000_000), "cut short"),
    ],
)
def test_bad_headers_are_refused_before_the_cells_are_read(data, message, monkeypatch):
    monkeypatch.delattr(container, "_code_body")
    with pytest.raises(gbpd.FormatError, match=message):
        decode(data)


def test_cells_that_cost_nothing_are_padded():
    data = container.write(PLAIN, identical_cells(3000))[0]
    assert len(data) == 4 + 1500 and len(decode(data)) == 3000


def test_fuzzing_gives_a_mosaic_or_format_error():
    rng = np.random.default_rng(0)
    assert 100 < sum(survives(hostile_file(rng)) for _ in range(800)) < 700


def test_data_must_be_bytes():
    assert decode(memoryview(sample("cat"))) == decode(bytearray(sample("cat")))
    with pytest.raises(gbpd.InputError, match="not str"):
        decode("cat.gbpd")


def test_describe_accounts_for_every_bit():
    info = describe(sample("cat"))
    assert (info.width, info.height, info.channels, info.shading) == (128, 96, 3, "flat")
    assert (info.cells, info.n_bytes) == (len(decode(sample("cat"))), len(sample("cat")))
    assert list(info.bits) == ["header", "sites", "shapes", "weights", "colors"]
    assert 70 < info.bits["header"] < 110 and min(info.bits.values()) > 0


@pytest.mark.parametrize("seed", range(10))
def test_cell_bits_and_the_header_add_up_to_the_file(seed):
    data, written = container.write(*random_contents(np.random.default_rng(seed), most_cells=40))
    info = describe(data)
    assert info.cell_bits.shape == (info.cells,) and info.cell_bits.min() >= 0
    assert info.cell_bits.sum() + info.bits["header"] == pytest.approx(8 * len(data), abs=1e-6)
    np.testing.assert_allclose(written.cell_bits, info.cell_bits, atol=1e-6)


def test_cell_bits_are_what_the_specification_spends_on_each_cell(monkeypatch):
    site_bits, field_bits, read_sites = {}, [], plain_decoder.read_sites
    read_field = plain_decoder.Field.read

    def position(stream):
        return 8 * stream.shifts - math.log2(stream.range)

    def counting_sites(stream, *box):
        """What a box costs beyond its two halves is shared by its sites."""
        start, known = position(stream), sum(site_bits.values())
        sites = read_sites(stream, *box)
        own = position(stream) - start - (sum(site_bits.values()) - known)
        for site in sites:
            site_bits[site] = site_bits.get(site, 0) + own / len(sites)
        return sites

    def counting_field(field, stream, *rest):
        start, level = position(stream), read_field(field, stream, *rest)
        field_bits.append(position(stream) - start)
        return level

    monkeypatch.setattr(plain_decoder, "read_sites", counting_sites)
    monkeypatch.setattr(plain_decoder.Field, "read", counting_field)
    sites = [(cell["row"], cell["column"]) for cell in plain_decoder.parse(sample("cat"))[1]]
    expected = np.reshape(field_bits, (len(sites), -1)).sum(axis=1)
    expected += [site_bits[site] / sites.count(site) for site in sites]
    np.testing.assert_allclose(describe(sample("cat")).cell_bits, expected, atol=1e-4)


def test_cell_bits_survive_copies():
    info = describe(sample("cat"))
    for same in pickle.loads(pickle.dumps(info)), dataclasses.replace(info):
        assert same == info and same.cell_bits.tolist() == info.cell_bits.tolist()
