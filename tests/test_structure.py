"""Rules of the architecture that import-linter cannot see."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SOURCE = {
    path.relative_to(ROOT).as_posix(): list(ast.walk(ast.parse(path.read_text("utf-8"))))
    for package in ("eccmem", "tui")
    for path in (ROOT / package).rglob("*.py")
}


def assigned(nodes):
    stores = (node for node in nodes if isinstance(getattr(node, "ctx", None), ast.Store))
    return [ast.unparse(node) for node in stores if not isinstance(node, ast.Tuple)]


@pytest.mark.parametrize(
    ("names", "writers"),
    [
        (["now"], ["eccmem/machine.py"]),
        (["counts", "fates", "strikes", "upsets", "hidden"], []),
    ],
)
def test_only_the_machine_sets_the_clock_and_only_the_log_counts(names, writers):
    assert writers == [
        path
        for path, nodes in SOURCE.items()
        if any(f"log.{name}" in target for name in names for target in assigned(nodes))
    ]
