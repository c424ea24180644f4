import json
import re
from datetime import timedelta
from inspect import signature
from pathlib import Path
from typing import get_args

import jsonschema
import pytest
from ruamel.yaml import YAML
from scenario_validator import validate

from eccmem import EccmemError, Memory, Outcome
from eccmem.scripting import run_scenario, scenario_schema
from eccmem.scripting.console import completions, parse_command
from eccmem.scripting.recording import Recording
from eccmem.scripting.scenario import parse_scenario
from eccmem.scripting.settings import DEFAULTS, Settings
from eccmem.scripting.shipped import shipped
from eccmem.scripting.steps import STEPS
from eccmem.support import document
from eccmem.support.arguments import suggestion

CLEAN = """\
version: 1
title: Café
memory: {size: 16GiB, code: hamming, scrub: off, seed: 7}
steps:
  - write: {address: 0x40, value: 0xDEADBEEF}
  - irradiate: 10/d
  - advance: 30d
  - read: {address: 0x40, expect: clean, value: 0xDEADBEEF}
"""


def run(folder, content):
    (folder / "s.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return run_scenario("s.yaml")


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_encodings_and_line_ends(folder, encoding, end):
    assert run(folder, CLEAN.replace("\n", end).encode(encoding)) == run(folder, CLEAN)


@pytest.mark.parametrize("form", ["{}", '"{}"', "'{}'", ">-\n  {}"])
def test_no_break_spaces_in_text_are_kept(folder, form):
    title = "one,\xa0two -\xa0three"
    assert run(folder, CLEAN.replace(" Café", "\xa0" + form.format(title))).title == title


def test_a_code_page_is_read_with_a_warning(folder):
    with pytest.warns(UnicodeWarning, match="s.yaml:2: not UTF-8, so read as cp1252"):
        assert run(folder, CLEAN.encode("cp1252") + "# 表、\r\n".encode("cp932")) == run(
            folder, CLEAN
        )


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("hamming", "HAMMING"),
        ("hamming", "SECDED"),
        ("hamming", "SEC-DED"),
        ("16GiB", "16 GB"),
        ("30d", "30 days"),
        ("0xDEADBEEF}\n  - irr", "'0xDEAD_BEEF'}\n  - irr"),
        ("0x40", "064"),
        ("seed: 7", 'seed: "7"'),
        ("off", "null"),
        ("  - advance: ", "\xa0\xa0-\xa0advance:\xa0"),
        ("off", "False"),
        ("version: 1", "---\nversion: 1.0  # format"),
    ],
)
def test_spellings(folder, clean, typed):
    assert run(folder, CLEAN.replace(clean, typed)) == run(folder, CLEAN)


BOMB = "a: &a [x, x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"{b}: &{b} [{', '.join(['*' + a] * 10)}]\n"
    for a, b in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.mark.parametrize(
    ("clean", "typed", "message"),
    [
        ("advance", "advnce", "7: unknown step 'advnce': did you mean 'advance'?"),
        ("expect:", "expct:", "8: unknown key 'expct' in read: did you mean 'expect'?"),
        ("steps", "step", "4: unknown key 'step' in scenario: did you mean 'steps'?"),
        ("seed", "sead", "3: unknown key 'sead' in scenario memory: did you mean 'seed'?"),
        ("hamming", "haming", "3: scenario memory code: unknown code 'haming': did you mean"),
        ("seed: 7", "seed: 7, seed: 8", "3: key 'seed' is repeated"),
        ("version: 1", "version: 2\nfuture: 1", "1: version 2 is later"),
        ("30d", "30", "7: advance duration: duration '30' needs a unit"),
        ("30d", "[30d]", "7: advance duration: expected a number with a unit, found a list"),
        ("16GiB", "1024", "3: scenario memory size: size '1024' needs a unit"),
        ("16GiB", "999TiB", "3: scenario memory size: size '999TiB' is past the limit"),
        ("16GiB", "12B", "3: memory: size '12B' must be a multiple of 8"),
        ("0x40, expect", "0x41, expect", "8: read: address 0x41 is misaligned"),
        (", value: 0xDEADBEEF}\n  - irr", "}\n  - irr", "5: write needs the key 'value'"),
        ("10/d", "1e9/s", "7: advance: this implies about 2.6e+15 strikes, accesses and steps"),
        ("advance: 30d", "replay: gone.trace", "7: replay: trace gone.trace does not exist"),
        (
            "advance: 30d",
            "load: {file: /dev/zero}",
            "7: load: file /dev/zero is not a regular file",
        ),
        ("advance: 30d", "advance:1d", "7: 'advance:1d' needs a space after the colon"),
        ("advance: 30d", "read: {address:8}", "7: 'address:8' in read needs a space after the"),
        ("advance: 30d", "flip 0x40 5", "7: 'flip 0x40 5' is the console's short form"),
        (CLEAN, "flip 0x40 5\nread 0x40", "1: 'flip 0x40 5 read 0x40' is the console's short"),
        ("clean", "detected", "8: read expect: unknown outcome 'detected': a detected error is"),
        ("advance: 30d", "expect: {SDC: 0}", "7: unknown key 'SDC' in expect: silent corruption"),
        ("advance: 30d", "expect: {ue: 0, DUE: 1}", "7: expect: one outcome is named twice"),
        ("10/d", "geo", "6: irradiate: unknown environment 'geo': choose from"),
        ("hamming", "golay", "3: scenario memory code: unknown code 'golay': choose from"),
        ("advance: 30d", "verify", "7: verify: nothing has been loaded"),
        ("advance: 30d", "expect: {}", "7: expect: nothing is expected"),
        ("advance: 30d", "expect: {census: {lost: 1}}", "7: unknown key 'lost' in expect census"),
        ("advance: 30d", "expect: {clean: {min: 2, max: 1}}", "7: expect clean: min is above max"),
        ("advance: 30d", "repeat: {times: 1e12, steps: [read: 0]}", "7: repeat: this implies"),
        ("irradiate: 10/d", "schedule: {every: 1ms, steps: [read: 0]}", "7: advance: this implies"),
        ("irradiate: 10/d", "traffic: 1e6/s", "7: advance: this implies"),
        (
            "advance: 30d",
            "schedule: {at: 1s, steps: [advance: 1s]}",
            "7: advance: time cannot pass",
        ),
        (
            "  - advance",
            "    advance",
            "7: 'advance' is a second key in one step: start it with '- '",
        ),
        ("  - advance", "\t- advance", "7: not valid YAML: found a tab"),
        ("Café", "!!python/object/apply:os.getcwd []", "2: tag"),
        ("Café", "[" * 5000, "2: nested past the limit of 48"),
        ("Café", "&a [*a]", "2: alias *a has no complete anchor"),
        ("version: 1\n", BOMB, "6: past the limit of 500,000 values"),
        ("Café", "a\x1b[2J", "2: control character 0x1b"),
    ],
    ids=lambda text: text[:20],
)
def test_refused_before_any_step_with_file_line_and_mend(
    folder, monkeypatch, clean, typed, message
):
    (folder / "s.yaml").write_text(CLEAN.replace(clean, typed), "utf-8")
    monkeypatch.delattr(Memory, "write")  # the first step, had it been reached
    with pytest.raises(EccmemError, match=re.escape(f"s.yaml:{message}")):
        run_scenario("s.yaml")


def test_a_huge_file_is_refused_unread(folder):
    with pytest.raises(EccmemError, match="size limit of 2MiB"):
        run(folder, CLEAN + "#" * 2**21)


def test_a_rate_raised_by_a_schedule_is_still_limited(scenario):
    with pytest.raises(EccmemError, match=r"s\.yaml:5: advance: .* work limit"):
        run_scenario(scenario("schedule: {at: 1s, steps: [irradiate: 1e9/s]}", "advance: 7y"))


def test_a_scenario_can_set_every_argument_of_memory():
    assert list(Settings.model_fields) == list(DEFAULTS)


def test_every_setting_is_described_in_the_docstring_of_memory():
    described = {name: field.description for name, field in Settings.model_fields.items()}
    assert all(text and text.endswith(".") for text in described.values()), described
    assert described["chips"].endswith('and "one" for words under 64 bits.')


def test_the_reported_settings_can_be_given_again():
    memory = {"size": "64KiB", "preset": "ddr5-server", "rowhammer": "ddr4", "threshold": True}
    for name, parameter in signature(Memory).parameters.items():
        if timedelta in get_args(parameter.annotation):
            memory[name] = "2h"
    reported = run_scenario({"memory": memory, "steps": [{"say": "x"}]}).boots[0].settings
    again = run_scenario({"memory": reported, "steps": [{"say": "x"}]}).boots[0].settings
    assert again == reported


def test_the_schema_takes_good_files_and_not_bad_ones():
    schema = json.loads(json.dumps(scenario_schema()))
    jsonschema.Draft202012Validator.check_schema(schema)
    validator, load = jsonschema.Draft202012Validator(schema), YAML(typ="safe").load
    for text in [CLEAN, *(path.read_text("utf-8") for path in shipped().values())]:
        validator.validate(load(text))
    for wrong in [
        ("advance", "advnce"),
        ("seed", "sead"),
        ("30d", "30"),
        ("clean", "clan"),
        ("version: 1", "version: 2"),
    ]:
        assert not validator.is_valid(load(CLEAN.replace(*wrong)))


@pytest.mark.parametrize(
    ("line", "step"),
    [
        ("flip 0x40 5 6", "flip: {address: 64, bits: [5, 6]}"),
        ("FLIP bits=[5, 6] 64", "flip: {address: 64, bits: [5, 6]}"),
        ("advance 30 days", "advance: 30 days"),
        ("irradiate 1000 FIT/Mbit altitude=3km", "irradiate: {rate: 1000 FIT/Mbit, altitude: 3km}"),
        ("say a=b [/x] mem[addr]", "say: a=b [/x] mem[addr]"),
        ("write_bytes 3 'a b'", "write_bytes: {address: 3, text: a b}"),
        ("repeat 2 read 8", "repeat: {times: 2, steps: [read: 8]}"),
        ("expect census={clean: {min: 1}}", "expect: {census: {clean: {min: 1}}}"),
        ("- scrub: off", "scrub: null"),
    ],
)
def test_the_short_form_means_the_same(line, step):
    (expected,) = parse_scenario(f"steps:\n- {step}", Path("s")).steps
    assert repr(parse_command(line)) == repr(expected)


TEXTS = [
    "say null",
    "say ~",
    "say 'a': #b",
    'load "a\\nb\\e"',
    "scrub off",
    "irradiate off",
    "fill 0",
    "verify",
    "write_bytes 1 hex=00",
]


@pytest.mark.parametrize("line", [*(step.example for step in STEPS.values()), *TEXTS])
def test_every_step_is_recorded_as_it_was_given(folder, line):
    recording, step = Recording({"seed": 1}), parse_command(line)
    recording.add(step, 0, 0)
    text = recording.text("t", 30 * 86400 * 10**9 * (step.name == "advance"), folder)
    assert repr(parse_scenario(text, Path("r.yaml")).steps) == repr([step])


def test_completions():
    assert completions("fl") == ["flip "]
    assert completions("irradiate l") == ["irradiate leo", "irradiate lunar"]
    assert completions("fail row 0 tr") == ["fail row 0 transient="]


def test_the_fields_words_are_taken_by_the_reader_and_the_schema(folder):
    text = """\
memory: {halt: Off, demand_scrub: On, scrub: Never}
steps:
  - flip: {address: 0, bits: 1}
  - flip: {address: 8, bits: [1, 2]}
  - expect: {census: {correctable: 1, DUE: 1}}
  - read: {address: 0, expect: CE}
  - read: {address: 8, expect: UE}
  - expect: {CE: 1, uncorrected: 1}
"""
    validate(YAML(typ="safe").load(text))
    result = run(folder, text)
    assert (result.expectations, result.failed) == (6, 0)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("corected", "corrected"), ("ncorrectable", "uncorrectable"), ("detectd", None)],
)
def test_a_hint_is_never_the_opposite(typed, meant):
    hint = suggestion(typed, list(Outcome))
    assert hint == f"did you mean '{meant}'?" if meant else hint.startswith("choose from")


def test_a_file_on_another_drive_is_recorded_by_its_whole_path(folder, monkeypatch):
    def across_drives(*_):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    monkeypatch.setattr("os.path.relpath", across_drives)
    recording = Recording({"seed": 1})
    recording.add(parse_command("load file=a.txt"), 0, 0)
    assert (folder / "a.txt").as_posix() in recording.text("t", 0, folder)


@pytest.mark.parametrize("name", shipped())
def test_a_large_file_reads_as_a_small_one_does(name, monkeypatch):
    text = shipped()[name].read_text("utf-8").replace(">-", "")
    expected = outcome_of(text)
    monkeypatch.setattr(document, "_LARGE", 0)
    assert outcome_of(text) == expected


def outcome_of(text):
    try:
        return document.parse_yaml(text)
    except EccmemError as error:
        return str(error)
