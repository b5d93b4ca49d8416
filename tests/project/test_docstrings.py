"""Every public name explains itself in help(), and its examples run."""

import doctest
import functools
import inspect
import re

import pytest

import alphacut as ac
from helpers import ROOT

TOP_NAMES = [name for name in ac.__all__ if name != "__version__"]


def public_members(cls):
    """Methods and properties, with those inherited from alphacut's own classes."""
    members = {}
    for base in reversed(cls.__mro__):
        if not base.__module__.startswith("alphacut."):
            continue
        for name, member in vars(base).items():
            is_code = inspect.isroutine(member) or isinstance(member, property | functools.cached_property)
            if is_code and not name.startswith("_"):
                members[name] = getattr(cls, name)
    return members


def public_objects():
    found = {name: getattr(ac, name) for name in TOP_NAMES}
    for name in ac.plots.__all__:
        found[f"plots.{name}"] = getattr(ac.plots, name)
    for name in TOP_NAMES:
        if inspect.isclass(found[name]):
            for member_name, member in public_members(found[name]).items():
                found[f"{name}.{member_name}"] = member
    return found


def docstring(thing):
    if not inspect.isclass(thing):
        return inspect.getdoc(thing) or ""
    # A base class's words do not count, nor the signature that a dataclass makes up for itself.
    text = thing.__doc__ or ""
    if text.startswith(f"{thing.__name__}("):
        return ""
    return inspect.cleandoc(text)


PUBLIC = public_objects()


def test_every_public_name_and_method_has_a_docstring():
    assert {"run", "Results.cuts", "Results.done", "plots.bands"} <= PUBLIC.keys()
    assert [name for name, thing in PUBLIC.items() if not docstring(thing)] == []


@pytest.mark.parametrize("name", [name for name, thing in PUBLIC.items() if ">>>" in docstring(thing)])
def test_examples(name, here):
    # Nothing is imported for an example, so that it can be pasted as it stands.
    examples = doctest.DocTestParser().get_doctest(docstring(PUBLIC[name]), {}, name, None, 0)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    complaints = []
    outcome = runner.run(examples, out=complaints.append)
    assert outcome.attempted > 0
    assert outcome.failed == 0, "".join(complaints)


def test_every_attribute_of_results_is_described():
    results = ac.open_results(ROOT / "tests" / "data" / "format-1.h5")
    with results:
        attributes = [name for name in vars(results) if not name.startswith("_")]
    assert [name for name in attributes if f" {name}: " not in ac.Results.__doc__] == []


def test_the_reference_lists_every_public_name():
    page = (ROOT / "docs" / "reference.md").read_text("utf-8")
    assert sorted(re.findall(r"^::: alphacut\.(\w+)$", page, re.MULTILINE)) == sorted(TOP_NAMES)
