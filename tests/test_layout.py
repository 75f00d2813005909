"""The rules that hold the package together."""

import ast
import collections
import graphlib
import importlib.util
import subprocess
import sys

import pytest

from tests.support import ROOT

TOP = ["gbpd", "segmentation", "export", "cli"]
# From the bottom up.
LAYERS = [
    "gbpd.limits",
    "gbpd._runtime",
    "gbpd._images",
    "gbpd._networks",
    "gbpd._survey",
    "gbpd._locating",
    "gbpd._planar",
    "gbpd._labelmaps",
    "gbpd._spatial",
    "gbpd._rendering",
    "gbpd._values",
    "gbpd",
    "gbpd.segmentation",
    "gbpd.export",
    "gbpd.cli",
    "gbpd.__main__",
]
PUBLIC = {"gbpd", "gbpd.limits", "gbpd.segmentation", "gbpd.segmentation.metrics", "gbpd.export"}
MOST_FILES = 12  # in a folder, besides its `__init__`


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(["gbpd", *parts[parts[0] == "gbpd" :]]).removesuffix(".__init__")


SOURCES = [
    path
    for folder in TOP
    for path in (ROOT / folder).rglob("*.py*")
    if path.suffix in (".py", ".pyi") and path.resolve() == path
]
MODULES = {module_name(path) for path in SOURCES}
FOLDERS = {module_name(path) for path in SOURCES if path.stem == "__init__"}


def folder_of(module):
    return module if module in FOLDERS else module.rpartition(".")[0]


def is_within(module, folder):
    return f"{module}.".startswith(f"{folder}.")


def imports(path):
    """(module, name) for each `from module import name` of ours, late ones too."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            relative = "." * node.level + (node.module or "")
            module = importlib.util.resolve_name(relative, folder_of(module_name(path)))
            yield from ((module, each.name) for each in node.names if is_within(module, "gbpd"))


DOORS = {
    (module_name(path), name): module
    for path in SOURCES
    if path.stem == "__init__"
    for module, name in imports(path)
}


def definer(module, name):
    """The module that an imported name comes from, behind any front doors."""
    while DOORS.get((module, name), module) != module:
        module = DOORS[module, name]
    return f"{module}.{name}" if f"{module}.{name}" in MODULES else module


USES = [
    (module_name(path), module, name)
    for path in SOURCES
    for module, name in imports(path)
    if (module_name(path), module) != ("gbpd", "gbpd")  # the public subpackages
]


def layer_of(module):
    return LAYERS.index(max((each for each in LAYERS if is_within(module, each)), key=len))


def test_a_folder_imports_only_those_below_it():
    upward = [use for use in USES if layer_of(definer(*use[1:])) > layer_of(use[0])]
    assert not upward


def test_imports_go_through_front_doors():
    def is_open(user, module):
        here, parent = folder_of(user), module.rpartition(".")[0]
        if module in PUBLIC or is_within(here, module):
            return True
        if module in FOLDERS:
            return is_within(here, parent) or (parent in PUBLIC and user.startswith("gbpd.cli"))
        return is_within(here, parent) and (parent != "gbpd" or layer_of(user) == layer_of(parent))

    assert not [use for use in USES if not is_open(*use[:2])]


def test_no_imports_run_in_a_circle():
    graph = collections.defaultdict(set)
    for user, module, name in USES:
        if user not in FOLDERS:
            graph[user].add(definer(module, name))
    assert list(graphlib.TopologicalSorter(graph).static_order())


def test_a_class_name_has_one_meaning():
    trees = (ast.parse(path.read_text("utf-8")) for path in SOURCES)
    names = [node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)]
    assert not [name for name, count in collections.Counter(names).items() if count > 1]


@pytest.mark.parametrize("folder", sorted(FOLDERS))
def test_a_folder_can_be_taken_in_at_a_glance(folder):
    assert sum(folder_of(module) == folder for module in MODULES - FOLDERS) <= MOST_FILES


def test_importing_the_package_loads_nothing_heavy():
    program = "import sys, gbpd, gbpd.segmentation, gbpd.export; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    assert not {"numpy", "numba", "scipy", "shapely", "sympy", "PIL"} & set(loaded)


def test_other_folders_read_no_private_member_of_the_painted_values():
    from gbpd import Boundaries, Drawing, Mosaic

    members = {name for kind in (Boundaries, Drawing, Mosaic) for name in dir(kind)}
    private = {name for name in members if name[0] == "_" and name[1] != "_"} - {"_replace"}
    assert "_origin" in private and not [
        (path.name, node.attr)
        for path in SOURCES
        if path.parent.name != "_values"
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Attribute) and node.attr in private
        if getattr(node.value, "id", None) != "self"
    ]


def test_no_kernel_is_called_from_compiled_code():
    """The cache keeps only what Python needs to call one."""

    def marked(tree, *marks):
        functions = (node for node in tree.body if isinstance(node, ast.FunctionDef))
        return [f for f in functions if {getattr(d, "id", "") for d in f.decorator_list} & {*marks}]

    trees = [ast.parse(path.read_text("utf-8")) for path in SOURCES]
    kernels = [{f.name for f in marked(tree, "kernel", "summing_kernel")} for tree in trees]
    shared = {name for names in kernels for name in names if name[0] != "_"}
    assert shared
    for tree, own in zip(trees, kernels):
        for step in marked(tree, "kernel", "summing_kernel", "inline", "large_step", "subroutine"):
            calls = (node.func for node in ast.walk(step) if isinstance(node, ast.Call))
            assert not {getattr(each, "id", "") for each in calls} & (own | shared), step.name
