"""The results of scenarios, as JSON, CSV and JUnit XML."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from eccmem.reports.tables import rows_as_csv
from eccmem.scripting import Result
from eccmem.scripting.boots import verdict
from eccmem.scripting.summary import conditions, settings_in_force
from eccmem.support.files import printable
from eccmem.support.version import json_header, version
from eccmem.support.words import pairs


def as_json(results: Sequence[Result]) -> dict[str, Any]:
    return json_header() | {"scenarios": [_record(result) for result in results]}


def _record(result: Result) -> dict[str, Any]:
    totals = {"counts": asdict(result.counts), "census": asdict(result.census)}
    record: dict[str, Any] = asdict(result) | {"passed": result.passed} | totals
    for failure in record["failures"]:
        del failure["unit"]  # only messages need it: `what` already says what was counted
    for boot in record["boots"]:
        if not boot["firmware"]:
            del boot["firmware"]
    return record


def as_csv(results: Sequence[Result]) -> str:
    """A row for each memory of each run."""
    rows = []
    for result in results:
        for number, boot in enumerate(result.boots, 1):
            row: dict[str, Any] = {"scenario": result.name, "boot": number, "passed": result.passed}
            row |= boot.settings | {"scrub": settings_in_force(boot)["scrub"]}
            row |= {
                key: getattr(boot, key)
                for key in ("time", "strikes", "hidden", "spared_rows", "halted")
            }
            parts: Any = {"met": boot.counts, "words": boot.census, "cells": boot.upsets}
            for prefix, part in parts.items():
                row |= {f"{prefix}_{key}": value for key, value in asdict(part).items()}
            rows.append(row | {"conditions": "; ".join(conditions(boot)), "eccmem": version()})
    return rows_as_csv(rows)


def _class_names(results: Sequence[Result]) -> list[str]:
    """A distinct JUnit class name for each result, or CI servers would show only one of them."""
    files = Counter(name for name, _ in {(result.name, result.file) for result in results})
    taken: Counter[str] = Counter()
    groups = []
    for result in results:
        stem = result.file.rpartition(".")[0] if files[result.name] > 1 else ""
        group = printable(f"{stem or result.name}.{result.boots[0].code}")
        taken[group] += 1
        groups.append(f"{group} ({taken[group]})" if taken[group] > 1 else group)
    return groups


def as_junit(runs: Sequence[tuple[Result, float]]) -> bytes:
    """One test case for each result, which comes with the seconds it took."""
    stopped = sum(result.interrupted for result, _ in runs)
    totals = {
        "name": "eccmem",
        "tests": str(len(runs)),
        "failures": str(sum(not result.passed for result, _ in runs) - stopped),
        "errors": str(stopped),
        "time": f"{sum(seconds for _, seconds in runs):.3f}",
    }
    root = Element("testsuites", totals)
    suite = SubElement(root, "testsuite", totals)
    for (result, seconds), group in zip(runs, _class_names([run[0] for run in runs]), strict=True):
        case = SubElement(
            suite, "testcase", name=printable(result.title), classname=group, time=f"{seconds:.3f}"
        )
        lines = [printable(str(failure)) for failure in result.failures]
        if result.interrupted:
            SubElement(case, "error", message="interrupted").text = "\n".join(lines)
        elif result.skipped:
            SubElement(case, "skipped", message="it needs the extra 'firmware'")
        elif lines:
            SubElement(case, "failure", message=lines[0]).text = "\n".join(lines)
        lines = [f"seed {result.seed}", f"eccmem {version()}"]
        if result.parameters:
            lines.append(pairs(result.parameters))
        for boot in result.boots:
            lines += [pairs(settings_in_force(boot)), *conditions(boot)]
            if program := boot.firmware:
                lines.append(f"{program['elf']} on {program['board']}: {program['message']}")
                lines += program["output"].splitlines()
        lines.append(verdict(result.expectations, result.failed, result.boots))
        SubElement(case, "system-out").text = printable("\n".join(lines))
    return _document(root)


def refusals_as_junit(refusals: dict[str, str], not_run: Sequence[str]) -> bytes:
    """An error case for each file with its message, and a skipped one for each of the others."""
    totals = {"name": "eccmem", "tests": str(len(refusals) + len(not_run)), "failures": "0"}
    totals |= {"errors": str(len(refusals)), "time": "0"}
    root = Element("testsuites", totals)
    suite = SubElement(root, "testsuite", totals, skipped=str(len(not_run)))
    for name in [*refusals, *not_run]:
        case = SubElement(suite, "testcase", name=printable(name), classname="eccmem", time="0")
        if name in refusals:
            lines = [printable(line) for line in refusals[name].split("\n")]
            SubElement(case, "error", message=lines[0]).text = "\n".join(lines)
        else:
            SubElement(case, "skipped", message="nothing runs if any file is refused")
    return _document(root)


def _document(root: Element) -> bytes:
    indent(root)
    document: bytes = tostring(root, "utf-8", xml_declaration=True)
    return document + b"\n"
