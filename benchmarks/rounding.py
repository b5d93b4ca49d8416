"""Removes each allowance for rounding in turn, and says whether the tests of `numerics` notice."""

import ast
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from common import heading, table

ROOT = Path(__file__).parents[1]
FILES = ("numerics/expansions.py", "numerics/intervals.py", "models/input_expansions.py", "models/regions.py")
_USUAL = ("ROUNDING", "_TURNS_ROUNDING")
# By function, where they have other names.
ALLOWANCES = {"outward": ("share",), "summed_by": ("EPSILON",), "mapped": ("rounding",)}


def places(tree):
    """Each call of `outward` with its argument, and each allowance with 0."""
    for function in ast.walk(tree):
        if not isinstance(function, ast.FunctionDef):
            continue
        for node in (own for statement in function.body for own in ast.walk(statement)):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "outward":
                yield node, f"({ast.unparse(node.args[0])})"
            elif isinstance(node, ast.BinOp):
                yield from (
                    (own, "0.0")
                    for own in (node.left, node.right)
                    if getattr(own, "id", "") in ALLOWANCES.get(function.name, _USUAL)
                )


def mutants(source):
    """(line, what was replaced, the new source), each place once."""
    lines = source.encode().splitlines(keepends=True)  # the tree counts columns in bytes
    for node, text in dict(places(ast.parse(source))).items():
        start = sum(map(len, lines[: node.lineno - 1])) + node.col_offset
        end = sum(map(len, lines[: node.end_lineno - 1])) + node.end_col_offset
        whole = b"".join(lines)
        yield node.lineno, ast.unparse(node), whole[:start] + text.encode() + whole[end:]


def tests_pass(engine):
    tests = [f"tests/numerics/test_{name}.py" for name in ("expansions", "intervals", "expression_bounds")]
    command = [sys.executable, "-B", "-m", "pytest", "-xq", "--tb=no", *tests]
    code = subprocess.run(
        command, cwd=ROOT, env=os.environ | {"PYTHONPATH": str(engine)}, capture_output=True, check=False
    ).returncode
    if code not in (0, 1):
        raise RuntimeError("the tests did not run")
    return code == 0


def main():
    heading("Rounding that is removed")
    rows = [["place", "removed", "tests"]]
    with tempfile.TemporaryDirectory() as folder:
        engine = shutil.copytree(ROOT / "engine", Path(folder) / "engine")
        if not tests_pass(engine):
            raise RuntimeError("the tests fail as it is")
        for name in FILES:
            path = engine / "alphacut" / name
            source = path.read_text("utf-8")
            for line, removed, mutant in mutants(source):
                path.write_bytes(mutant)
                rows.append([f"{name}:{line}", removed[:40], "pass" if tests_pass(engine) else "fail"])
            path.write_text(source, "utf-8")
    table(rows)
    print(f"\nThe tests fail for {sum(row[2] == 'fail' for row in rows)} of {len(rows) - 1}.")


if __name__ == "__main__":
    main()
