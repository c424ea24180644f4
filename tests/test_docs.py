"""The examples in the README and the docs, run in order, page by page.

A `text` or `yaml` block whose first line is `# NAME.EXT` is saved under that name. In a `console`
block, each line after a command must appear in its output; `...` matches anything, but may
not shorten a sentence. A long line may be wrapped at 100 columns.
"""

import doctest
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from eccmem.faults.fit_table import JAGUAR, parse_fit_table
from eccmem.scripting import run_scenario
from eccmem.scripting.console import parse_command
from eccmem.scripting.dry_run import DryRun

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def run_console(cli, block):
    for example in block.split("$ eccmem ")[1:]:
        command, _, shown = example.partition("\n")
        status, out, err = cli(*shlex.split(command, comments=True))
        assert (status, err) == (0, ""), command
        for row in out.splitlines():
            shown = shown.replace(textwrap.fill(row, 100, break_on_hyphens=False), row)
        for line in shown.splitlines():
            assert "..." not in line or not line[0].isupper(), f"a sentence is cut short: {line}"
            pattern = ".*".join(re.escape(" ".join(part.split())) for part in line.split("..."))
            assert any(re.fullmatch(pattern, " ".join(row.split())) for row in out.splitlines()), (
                out
            )


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_examples(page, cli, folder, capsys, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")  # a reader has none of ours
    names = {}
    for kind, block in blocks(page):
        if saved := re.match(r"(?:#|//) (\S+\.\w+)\n", block):
            (folder / saved[1]).write_text(block, "utf-8")
        if kind == "yaml":
            assert run_scenario(saved[1]).passed
        elif kind == "console":
            run_console(cli, block)
        elif saved and saved[1].startswith("test_"):
            if "cocotb" in block and not shutil.which("iverilog") and not os.environ.get("CI"):
                pytest.skip("needs iverilog")
            subprocess.run([sys.executable, "-m", "pytest", "-q", saved[1]], check=True)
        elif kind == "python":
            exec(block, names)
        elif kind == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            assert not doctest.DocTestRunner().run(test, clear_globs=False).failed
            names = test.globs
        elif page.name == "dashboard.md":
            for line in block.splitlines():
                parse_command(line).check(DryRun({}, 1e8))
        capsys.readouterr()


def test_generated_tables_are_current():
    for path, text in runpy.run_path(str(ROOT / "docs/generate.py"))["pages"]().items():
        assert path.read_text("utf-8") == text, "run 'make docs'"


def test_the_documented_fault_rates_are_the_built_in_ones():
    (table,) = (block for kind, block in blocks(ROOT / "docs/studies.md") if kind == "text")
    for mode, rates in parse_fit_table(table, "fit.csv").items():
        assert vars(rates) == pytest.approx(vars(JAGUAR[mode]))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(
                r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.MULTILINE
            )
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_animation_is_small_enough_for_a_front_page():
    assert (ROOT / "docs/images/dashboard.gif").stat().st_size < 2_000_000
