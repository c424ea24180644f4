"""Commands import only what they use, and the packages' names work although they load late."""

import subprocess
import sys

import pytest

import eccmem
import eccmem.codes

RUN_AND_LIST_MODULES = """
import atexit, sys
atexit.register(lambda: print(*sys.modules, file=sys.stderr))
from eccmem_tui.cli import main
main()
"""
EMULATOR = {"eccmem.memory", "eccmem.config", "eccmem.scripting", "eccmem.codes.matrices"}
LIBRARIES = {"pydantic", "rich", "ruamel.yaml", "sortedcontainers", "numpy.random"}


def python(program, *arguments):
    command = [sys.executable, "-c", program, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True)


def modules_of(line):
    return set(python(RUN_AND_LIST_MODULES, *line.split()).stderr.split())


@pytest.mark.parametrize("line", ["--help", "--version", "hamming decode 0110111"])
def test_a_command_without_a_memory_does_not_import_the_emulator(line):
    imported = modules_of(line)
    assert "typer" in imported
    assert not imported & (EMULATOR | LIBRARIES)


def test_a_fresh_process_reaches_every_name_through_the_package():
    program = "import eccmem; print(eccmem.codes.Code('hsiao').n, 'Memory' in dir(eccmem))"
    assert python(program).stdout.split() == ["72", "True"]


@pytest.mark.parametrize("package", [eccmem, eccmem.codes])
def test_a_package_has_the_names_that_it_lists_and_refuses_others(package):
    assert set(package.__all__) <= set(dir(package))
    assert [getattr(package, name).__name__ for name in package.__all__] == package.__all__
    for name in ("Memroy", "no.such", "", "__wrapped__"):
        with pytest.raises(AttributeError, match="has no attribute"):
            getattr(package, name)
