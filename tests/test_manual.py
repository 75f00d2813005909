"""The code in the README, the docs and the examples runs, and their links lead somewhere."""

import os
import re
import runpy
import subprocess
import sys

import pytest
from PIL import Image

from tests.support import ROOT, photo

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
PAGES += [ROOT / folder / "README.md" for folder in ("benchmarks", "training", "web")]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(page):
    """Shell lines that run gbpd on its own. Blocks marked `text` show files that we lack."""
    return [
        line
        for block in blocks(page, "sh")
        for line in block.splitlines()
        if line.startswith("gbpd ")
    ]


def name(path):
    return path.stem


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=name)
def test_python_in_the_manual(page, scratch):
    Image.fromarray(photo()).save("photo.jpg")
    exec(compile("\n".join(blocks(page, "python")), str(page), "exec"), {})


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=name)
def test_commands_in_the_manual(page, scratch):
    Image.fromarray(photo()).save("photo.jpg")
    script = "\n".join([f'gbpd() {{ "{sys.executable}" -m gbpd "$@"; }}', *commands(page)])
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    result = subprocess.run(["sh", "-ec", script], env=environment, capture_output=True)
    assert result.returncode == 0, result.stderr.decode()


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in (re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings)


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.py")), ids=name)
def test_each_example_ends_in_a_file(example, scratch):
    runpy.run_path(str(example), run_name="__main__")
    assert any(path.stat().st_size for path in scratch.iterdir())
