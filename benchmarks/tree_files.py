"""How processor time and memory grow with the size of a tree's file, from reading it to the result.

Usage: tree_files.py [SHAPE ...]
"""

import os
import sys
import tempfile
from pathlib import Path

import common

SIZES = (2_000, 8_000, 32_000)
SMALL = '<float value="1e-6"/>'


def gate(name, kind, *children):
    references = "".join(child if child.startswith("<") else f'<event name="{child}"/>' for child in children)
    return f'<define-gate name="{name}"><{kind}>{references}</{kind.split()[0]}></define-gate>'


def events(size, expression=lambda _: SMALL):
    return [f'<define-basic-event name="e{k}">{expression(k)}</define-basic-event>' for k in range(size)]


def wide(size, expression=lambda _: SMALL):
    return [gate("top", "or", *(f"e{k}" for k in range(size))), *events(size, expression)]


def chain(size, kinds=("or",), shared=()):
    gates = [gate(f"g{k}", kinds[k % len(kinds)], f"e{k}", f"g{k + 1}", *shared) for k in range(size - 1)]
    return [*gates, gate(f"g{size - 1}", "or", f"e{size - 1}"), *events(size)]


def constants(size):
    gates = [gate(f"g{k}", "or", f"e{k}", '<constant value="false"/>') for k in range(size)]
    return [gate("top", "or", *(f"g{k}" for k in range(size))), *gates, *events(size)]


def parameters(size):
    defined = [
        f'<define-parameter name="p{k}"><float value="{(k + 1) * 1e-13}"/></define-parameter>' for k in range(size)
    ]
    return [
        *wide(size, lambda k: f'<exponential><parameter name="p{k}"/><system-mission-time/></exponential>'),
        *defined,
    ]


def pairs(size):
    gates = [gate(f"g{k}", "and", f"e{k}", f"e{k + 1}") for k in range(size - 1)]
    return [gate("top", "or", *(f"g{k}" for k in range(size - 1))), *gates, *events(size)]


def groups(size):
    def group(k):
        members = f'<members><basic-event name="e{k}"/><basic-event name="e{k + 1}"/></members>'
        figures = f'<distribution>{SMALL}</distribution><factor><float value="0.1"/></factor>'
        return f'<define-CCF-group name="c{k}" model="beta-factor">{members}{figures}</define-CCF-group>'

    gates = [gate(f"g{k}", "and", f"e{k}", f"e{k + 1}") for k in range(0, size, 2)]
    return [gate("top", "or", *(f"g{k}" for k in range(0, size, 2))), *gates, *map(group, range(0, size, 2))]


def components(size):
    def component(k):
        inner = gate("lost", "or", "e0") + events(1)[0]
        return f'<define-component name="c{k}" role="private">{inner}</define-component>'

    return [gate("top", "or", *(f"c{k}.lost" for k in range(size))), *map(component, range(size))]


SHAPES = {
    "wide": wide,
    "constants": constants,
    "chain": chain,
    "alternating": lambda size: chain(size, ("or", "and")),
    "shared-chain": lambda size: chain(size, shared=("e0",)),
    "pairs": pairs,
    "vote": lambda size: [gate("top", 'atleast min="2"', *(f"e{k}" for k in range(size))), *events(size)],
    "parameters": parameters,
    "groups": groups,
    "components": components,
}


def measured(folder, definitions):
    path = folder / "tree.xml"
    path.write_text(f'<opsa-mef><define-fault-tree name="T">{"".join(definitions)}</define-fault-tree></opsa-mef>')
    command = [sys.executable, "-m", "alphacut", "run", path, "-o", folder / "tree.h5", "--force", "-j", "1"]
    before = os.times()
    _, megabytes = common.measured_process(*command)
    after = os.times()
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return f"{seconds:.1f} s, {megabytes:.0f} MB"


def main():
    common.heading("The size of a tree's file")
    rows = [["Shape", *(f"{size:,} events" for size in SIZES)]]
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or SHAPES:
            measured(Path(folder), SHAPES[name](100))  # compiles the kernels
            rows.append([name, *(measured(Path(folder), SHAPES[name](size)) for size in SIZES)])
    common.table(rows)


if __name__ == "__main__":
    main()
