"""The public Python API is documented, and its examples run in the folder of `contamkit demo`."""

import doctest
import inspect
import re
import shutil
from importlib import import_module

import pytest

from contamkit.reads import Reads
from scripts.reference import public_names

PUBLIC = {
    f"{module}.{name}": getattr(import_module(module), name)
    for module, names in public_names().items()
    for name in names
}
CLASSES = [name for name, value in PUBLIC.items() if inspect.isclass(value)]
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
WITH_EXAMPLES = [*FUNCTIONS, *(name for name in CLASSES if issubclass(PUBLIC[name], Reads))]


def section(name, title):
    """The indented lines under a Google-style heading."""
    text = inspect.cleandoc(PUBLIC[name].__doc__ or "")
    found = re.search(rf"^{title}:\n((?: {{4}}.*\n?)+)", text, re.MULTILINE)
    return found[1] if found else ""


@pytest.fixture(scope="module")
def demo_copy(demo, tmp_path_factory):
    return shutil.copytree(demo, tmp_path_factory.mktemp("examples") / "demo")


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_has_a_docstring(name):
    text = PUBLIC[name].__doc__
    assert text
    # A dataclass without one is given its signature.
    assert not text.startswith(f"{PUBLIC[name].__name__}(")


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_every_argument_is_described(name):
    described = re.findall(r"^ {4}(\w+): \S", section(name, "Args"), re.MULTILINE)
    assert described == list(inspect.signature(PUBLIC[name]).parameters)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_says_what_it_returns(name):
    assert section(name, "Returns")


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_runs(name, demo_copy, monkeypatch):
    assert ">>>" in section(name, "Examples")
    monkeypatch.chdir(demo_copy)
    # With no globals, an example must import all that it uses.
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, None)
    report = []
    outcome = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert not outcome.failed, "".join(report)
