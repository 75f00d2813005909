"""The JavaScript decoder in Node, against the Python one."""

import base64
import gzip
import json
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image

from gbpd.export import decode, encode, rasterize
from gbpd.export._codec.format.container import read, write
from gbpd.segmentation import paint, power_slic
from tests.export.codec.hostile import hostile_file, random_contents, survives
from tests.export.codec.test_format import EXPECTED, PLAIN, header_only, identical_cells, sample
from tests.support import ROOT, photo, psnr

pytestmark = pytest.mark.skipif(not shutil.which("node"), reason="needs Node on the PATH")


def output_of(*command, cwd=ROOT, **options):
    result = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8", **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def in_node(files, width, height):
    """For each file its levels and its (H, W, 4) picture, or None if it is refused."""
    requests = json.dumps([[base64.b64encode(data).decode(), width, height] for data in files])
    answers = json.loads(output_of("node", "tests/web/draw.js", input=requests))
    return [answer and (np.array(answer[0]), pixels_of(answer[1], width)) for answer in answers]


def pixels_of(text, width):
    return np.frombuffer(base64.b64decode(text), np.uint8).reshape(-1, width, 4)


def premultiplied(pixels):
    return np.array(Image.fromarray(pixels).convert("RGBA").convert("RGBa"))


def agreement(files, width, height):
    """The PSNR of each file's picture against `rasterize`. Its levels must be the same."""
    scores = []
    for data, (levels, drawn) in zip(files, in_node(files, width, height)):
        contents = read(data)
        np.testing.assert_array_equal(levels[:, : contents.levels.shape[1]], contents.levels)
        expected = premultiplied(rasterize(decode(data), (height, width)))
        seen = 3 + contents.header.alpha
        scores.append(psnr(premultiplied(drawn)[..., :seen], expected[..., :seen]))
    return scores


def test_the_module_passes_its_own_tests():
    assert "# fail 0" in output_of("node", "--test-reporter=tap", "tests/web/gbpd.test.js")


@pytest.mark.parametrize("size", [(8, 6), (64, 48), (50, 200), (320, 240)])
def test_samples_and_new_files_draw_as_in_python(size):
    stored = paint(power_slic(photo(), 100), photo(), "linear")
    files = [*map(sample, EXPECTED), encode(photo(), 200, effort=1), encode(stored)]
    assert min(agreement(files, *size)) > 40


def test_any_contents_draw_as_in_python():
    rng = np.random.default_rng(0)
    contents = [random_contents(rng) for _ in range(300)]
    scores = np.array(agreement([write(*each)[0] for each in contents], 32, 24))
    assert scores[[header.blur == 0 for header, _ in contents]].min() > 40
    # Where soft cells are far thinner than a pixel, the two may supersample different pixels.
    assert np.mean(scores > 40) > 0.99


def test_the_widest_grid_and_padding_are_read():
    widest = PLAIN._replace(width=5 * 10**8, height=1, grid=2**24, margin=2**24)
    files = [write(widest, identical_cells(5))[0], write(PLAIN, identical_cells(3000))[0]]
    assert min(agreement(files, 4, 3)) > 40


def test_damaged_files_get_the_same_verdict_as_in_python():
    rng = np.random.default_rng(0)
    files = [hostile_file(rng) for _ in range(250)]
    assert [bool(answer) for answer in in_node(files, 6, 5)] == list(map(survives, files))


def test_oversized_files_are_refused():
    vast = write(PLAIN._replace(width=10**5, height=10**5), identical_cells(1))[0]
    crowded = write(PLAIN, identical_cells(70_000))[0]
    assert in_node([vast, crowded, header_only(PLAIN, 4_000_000)], 1, 1) == [None] * 3


def test_very_many_very_soft_cells_draw_small_but_not_large():
    fog = write(PLAIN._replace(blur=255), identical_cells(2000))[0]
    assert in_node([fog], 16, 12)[0] and not in_node([fog], 2000, 1500)[0]


def test_the_decoder_is_under_3000_bytes():
    if not (terser := shutil.which("terser", path=ROOT / "node_modules" / ".bin")):
        pytest.skip("needs the tools that `npm ci` installs")
    minified = output_of(terser, "web/gbpd.js", "--module", "--compress", "--mangle")
    assert len(gzip.compress(minified.encode())) <= 3000


def test_npm_installs_the_package(tmp_path):
    if not (npm := shutil.which("npm")):
        pytest.skip("needs npm on the PATH")
    (tmp_path / "package.json").write_text("{}")
    output_of(npm, "install", "--offline", "--install-links", ROOT / "web", cwd=tmp_path)
    program = """
        import { decode } from "gbpd";
        import "gbpd/placeholder";
        console.log(decode(process.argv[1]).width);
    """
    text = base64.b64encode(sample("cat")).decode()
    assert output_of("node", "--input-type=module", "-e", program, text, cwd=tmp_path) == "128\n"
