"""The rules that hold the package together."""

import ast
import importlib
import inspect
import subprocess
import sys

import pytest

from tests.support import ROOT

LAYERS = ["gbpd", "segmentation", "export", "cli"]


@pytest.mark.parametrize("folder", LAYERS[:-1])
def test_a_folder_imports_only_those_above_it(folder):
    later = tuple(f"gbpd.{name}" for name in LAYERS[LAYERS.index(folder) + 1 :])
    sources = [
        path
        for path in (ROOT / folder).rglob("*.py")
        if path.resolve().is_relative_to(ROOT / folder)
    ]
    for path in set(sources) - {ROOT / "gbpd" / "__main__.py"}:  # which is the command
        package = ["gbpd", *path.relative_to(ROOT).parts[folder == "gbpd" : -1]]
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                base = package[: len(package) + 1 - node.level] if node.level else []
                module = ".".join(filter(None, [*base, node.module]))
                assert not any(f"{module}.{each.name}".startswith(later) for each in node.names), (
                    path
                )


def test_importing_the_package_loads_nothing_heavy():
    program = "import sys, gbpd, gbpd.segmentation, gbpd.export; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    assert not {"numpy", "numba", "scipy", "shapely", "sympy", "PIL"} & set(loaded)


@pytest.mark.parametrize(
    "package", ["gbpd", "gbpd.segmentation", "gbpd.segmentation.metrics", "gbpd.export"]
)
def test_every_public_name_is_documented(package):
    module, manual = importlib.import_module(package), (ROOT / "docs" / "api.md").read_text("utf-8")
    for name in module.__all__:
        assert name in manual
        value = getattr(module, name)
        text = inspect.getdoc(value)
        assert text, name
        if inspect.isfunction(value):
            assert all(parameter in text for parameter in inspect.signature(value).parameters), name
