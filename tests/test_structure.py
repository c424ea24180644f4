"""Rules of the architecture that import-linter cannot see."""

import ast
import re
from pathlib import Path

import pytest

PUBLIC_IN_PYTHON = {"_asdict", "_exit", "_fields", "_make", "_replace"}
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


def test_private_members_are_used_only_in_their_own_module():
    trespasses = []
    for path, nodes in SOURCE.items():
        own = {getattr(node, "name", None) for node in nodes}
        own |= {target.split(".")[-1] for target in assigned(nodes) if target.startswith("self.")}
        for node in nodes:
            is_private = isinstance(node, ast.Attribute) and re.fullmatch("_[a-z].*[^_]", node.attr)
            is_foreign = is_private and ast.unparse(node.value) not in ("self", "cls", "super()")
            if is_foreign and node.attr not in own | PUBLIC_IN_PYTHON:
                trespasses.append(f"{path}: {ast.unparse(node)}")
    assert trespasses == []
