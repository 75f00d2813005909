"""Each public name is in the manual, describes its parameters and has an example that runs."""

import doctest
import inspect

import numpy as np
import pytest

import gbpd
from tests.support import ROOT

PACKAGES = gbpd, gbpd.segmentation, gbpd.segmentation.metrics, gbpd.export
NAMES = {name: getattr(package, name) for package in PACKAGES for name in package.__all__}
METHODS = {
    f"{name}.{method}": function
    for name, value in NAMES.items()
    if inspect.isclass(value)
    for method, function in inspect.getmembers(value, inspect.isfunction)
    if not method.startswith("_")
}
CALLABLES = {name: value for name, value in (NAMES | METHODS).items() if callable(value)}


@pytest.mark.parametrize("name", NAMES)
def test_a_public_name_is_documented(name):
    assert name in (ROOT / "docs" / "api.md").read_text("utf-8")
    text = inspect.getdoc(NAMES[name])
    assert text
    if inspect.isfunction(NAMES[name]):
        assert all(parameter in text for parameter in inspect.signature(NAMES[name]).parameters)


@pytest.mark.parametrize("name", CALLABLES)
def test_the_example_runs(name, scratch):
    text, names = inspect.getdoc(CALLABLES[name]), {"np": np, "gbpd": gbpd}
    example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert tried and not failed
