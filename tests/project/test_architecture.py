"""Imports point one way, as docs/architecture.md lays it out, and the tree stays easy to find one's way in."""

import ast
import collections
import functools
import graphlib
import importlib.util
import re
import subprocess
import sys

import pytest

from helpers import ROOT

PACKAGE = ROOT / "engine" / "alphacut"
# From the bottom. A module may import from its own layer and from those before it.
KERNELS = [
    "__init__",
    "runtime",
    "parameters",
    "chains",
    "ageing",
    "certificates",
    "diagrams",
    "lifetimes",
    "equations",
]
MODELS = {
    "": ["__init__", "core", "time_expressions", "laws"],
    "chains.": ["__init__", "graph", "steady", "transient", "proofs", "measures", "inspected", "ageing"],
    "components": [""],
    "structures.": ["__init__", "gates", "compiling", "diagrams", "integrals", "measures"],
    "kinds.": [
        "__init__",
        "markov",
        "plant",
        "blocks",
        "fault_tree",
        "multistate",
        "formula",
        "linear_ode",
        "registry",
        "reading",
        "building",
    ],
}
PRESENTATION = [
    "__init__",
    "document",
    "writers",
    "wording",
    "canvas",
    "diagrams",
    "plots",
    "sections",
    "saving",
    "preview",
    "summary",
    "report",
    "notebook",
]
LAYERS = [
    *([f"alphacut_kernels.{folder}"] for folder in KERNELS),
    ["alphacut.errors", "alphacut.showing", "alphacut.slips", "alphacut.version"],
    ["alphacut.numerics"],
    ["alphacut.checking"],
    ["alphacut.fuzzy"],
    ["alphacut.expressions"],
    ["alphacut.scenario"],
    ["alphacut.algebra"],
    ["alphacut.readers"],
    *([f"alphacut.models.{parent}{folder}"] for parent, folders in MODELS.items() for folder in folders),
    ["alphacut.methods"],
    ["alphacut.results"],
    ["alphacut.running"],
    ["alphacut.api"],
    *([f"alphacut.presentation.{subject}"] for subject in PRESENTATION),
    ["alphacut.plots"],
    ["alphacut.cli"],
    ["alphacut.__main__", "alphacut.__init__"],
]
TESTS_WITHOUT_SOURCE = {"project", "published", "data", "kernels"}


def read_sources():
    """The text of every module, by its dotted name. A package's own file is `package.__init__`."""
    sources = {}
    for root in (ROOT / "engine", ROOT / "kernels"):
        for path in root.rglob("*.py"):
            module = ".".join(path.relative_to(root).with_suffix("").parts)
            sources[module] = path.read_text("utf-8")
    return sources


def layer_of(module):
    for height, members in enumerate(LAYERS):
        if any(module == member or module.startswith(f"{member}.") for member in members):
            return height
    return None


def module_named(name, sources):
    for candidate in (name, f"{name}.__init__"):
        if candidate in sources:
            return candidate
    return None


def dynamic_import(call):
    """The name in a call such as `import_module("x")`, if it is written out."""
    function = ast.unparse(call.func).rpartition(".")[2]
    if function not in ("import_module", "__import__", "optional_module"):
        return None
    if call.args and isinstance(call.args[0], ast.Constant):
        return call.args[0].value
    return None


@functools.cache  # each doctored tree differs from the real one in a single module
def possible_imports(text):
    nodes = ast.walk(ast.parse(text))
    return [
        node
        for node in nodes
        if isinstance(node, ast.Import | ast.ImportFrom) or (isinstance(node, ast.Call) and dynamic_import(node))
    ]


def imported_names(module, sources):
    """The absolute name of all that a module imports, anywhere in its text."""
    package = module.rpartition(".")[0]
    for node in possible_imports(sources[module]):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield alias.name
        elif isinstance(node, ast.ImportFrom):
            origin = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                if module_named(f"{origin}.{alias.name}", sources):
                    yield f"{origin}.{alias.name}"
                else:
                    yield origin
        else:
            yield importlib.util.resolve_name(dynamic_import(node), package)


def violations(sources):
    found = []
    graph = {}
    for module in sources:
        graph[module] = set()
        if layer_of(module) is None:
            found.append(f"{module} belongs to no layer")
            continue
        for name in imported_names(module, sources):
            if name.partition(".")[0] not in ("alphacut", "alphacut_kernels"):
                continue
            other = module_named(name, sources)
            if other is None:
                found.append(f"{module} imports {name}, which does not exist")
                continue
            graph[module].add(other)
            if layer_of(other) is not None and layer_of(other) > layer_of(module):
                found.append(f"{module} imports {other} from a higher layer")
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        found.append(f"a cycle: {' <- '.join(error.args[1])}")
    return found


@pytest.fixture(scope="module")
def sources():
    return read_sources()


def test_there_is_no_cycle_and_no_import_against_the_layers(sources):
    assert len(sources) > 90
    assert violations(sources) == []


KERNEL = "alphacut_kernels.parameters.cuts"
REPORT = "alphacut.presentation.report"


@pytest.mark.parametrize(
    ("module", "line", "imported"),
    [
        (KERNEL, "import alphacut.presentation.report", REPORT),
        (KERNEL, "import os, alphacut.presentation.report as report", REPORT),
        (KERNEL, "from alphacut.presentation.report import write_report", REPORT),
        (KERNEL, "from alphacut.presentation import report", REPORT),
        (KERNEL, "from alphacut.presentation.report import *", REPORT),
        (KERNEL, "def late():\n    import alphacut.presentation.report", REPORT),
        (KERNEL, "importlib.import_module('alphacut.presentation.report')", REPORT),
        (KERNEL, "import alphacut.presentation", "alphacut.presentation.__init__"),
        (KERNEL, "import alphacut", "alphacut.__init__"),
        (KERNEL, "from alphacut import errors", "alphacut.errors"),
        ("alphacut_kernels.__init__", "import alphacut.presentation.report", REPORT),
        (KERNEL, "from alphacut_kernels.chains import rk4", "alphacut_kernels.chains.rk4"),
        ("alphacut.models.laws.law", "from ..components import given", "alphacut.models.components.given"),
        ("alphacut.models.kinds.plant.model", "from ..blocks import model", "alphacut.models.kinds.blocks.model"),
        ("alphacut.presentation.sections.inputs", "from .. import report", REPORT),
        ("alphacut.errors", "from .presentation import report", REPORT),
        ("alphacut.errors", "from . import plots", "alphacut.plots"),
        ("alphacut.fuzzy.__init__", "from ..presentation import report", REPORT),
        ("alphacut.fuzzy.validity", "from ..presentation.report import write_report", REPORT),
        ("alphacut.fuzzy.validity", "from alphacut import write_report", "alphacut.__init__"),
    ],
)
def test_each_form_of_upward_import_is_caught(sources, module, line, imported):
    doctored = sources | {module: f"{sources[module]}\n{line}\n"}
    assert f"{module} imports {imported} from a higher layer" in violations(doctored)


@pytest.mark.parametrize("module", ["alphacut.extras.tools", "alphacut.utils", "alphacut.fuzzy_tools", "stray"])
def test_a_module_outside_the_layers_is_caught(sources, module):
    assert violations(sources | {module: ""}) == [f"{module} belongs to no layer"]


def test_a_cycle_within_a_layer_is_caught():
    doctored = {"alphacut.fuzzy.a": "from . import b", "alphacut.fuzzy.b": "import alphacut.fuzzy.a"}
    (complaint,) = violations(doctored)
    assert complaint.startswith("a cycle")


def test_an_import_of_a_missing_module_is_caught():
    (complaint,) = violations({"alphacut.fuzzy.a": "def late():\n    import alphacut.gone"})
    assert complaint.endswith("does not exist")


def test_the_top_level_has_at_most_ten_files():
    assert len([path for path in PACKAGE.iterdir() if path.is_file()]) <= 10


@pytest.mark.parametrize(("module", "name"), [("alphacut.errors", "InputError"), ("alphacut.plots", "bands")])
def test_documented_modules_import_in_a_fresh_process(module, name):
    subprocess.run([sys.executable, "-c", f"import {module}; {module}.{name}"], check=True)


def test_the_tests_are_laid_out_like_the_source():
    tests = ROOT / "tests"
    assert list(tests.glob("test_*.py")) == []
    folders = {path.parent.relative_to(tests) for path in tests.rglob("test_*.py")}
    mirrored = [folder for folder in folders if folder.parts[0] not in TESTS_WITHOUT_SOURCE]
    assert [folder for folder in mirrored if not (PACKAGE / folder / "__init__.py").exists()] == []


def test_each_path_that_the_architecture_page_names_exists():
    paths = re.findall(r"`([\w-]+(?:/[\w.-]+)+)`", (ROOT / "docs" / "architecture.md").read_text("utf-8"))
    assert len(paths) > 15
    assert [path for path in paths if not ((ROOT / path).exists() or (PACKAGE / path).exists())] == []


def test_no_class_name_means_two_things(sources):
    homes = collections.defaultdict(list)
    for module, text in sources.items():
        for name in re.findall(r"^class _?(\w+)", text, re.MULTILINE):
            homes[name].append(module)
    assert len(homes) > 300
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}
