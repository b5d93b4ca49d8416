"""Imports point one way, as docs/architecture.md lays it out."""

import ast
import graphlib

from helpers import ROOT

LAYERS = ["fuzzy", "expressions", "scenario", "readers", "models", "methods", "results", "running", "presentation"]


def import_graph():
    files = {
        ".".join(path.relative_to(root).with_suffix("").parts): path
        for root in (ROOT / "engine", ROOT / "kernels")
        for path in root.rglob("*.py")
        if path.stem != "__init__"
    }
    graph = {}
    for module, path in files.items():
        imports = [node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.ImportFrom)]
        names = {
            name for node in imports for alias in node.names for name in (node.module, f"{node.module}.{alias.name}")
        }
        graph[module] = names & files.keys()
    return graph


def test_there_is_no_cycle_and_no_import_against_the_layers():
    graph, reaches = import_graph(), {}
    for module in graphlib.TopologicalSorter(graph).static_order():
        reaches[module] = graph[module].union(*(reaches[other] for other in graph[module]))

    def layer(module):
        package = module.split(".")[1]
        return -1 if module.startswith("alphacut_kernels") else LAYERS.index(package) if package in LAYERS else None

    assert len(graph) > 90
    pairs = [
        (module, other) for module in graph for other in reaches[module] if None not in (layer(module), layer(other))
    ]
    assert [(module, other) for module, other in pairs if layer(other) > layer(module)] == []
    assert not any(other.startswith("alphacut.") for module in graph if layer(module) == -1 for other in graph[module])
