"""Every reader is fed damaged text. It may accept it or raise an EccmemError, and nothing else."""

from pathlib import Path

import pytest
from hypothesis import event, given
from hypothesis import strategies as st

from eccmem import EccmemError, Memory
from eccmem.codes.matrices import parse_matrix
from eccmem.faults.fit_table import parse_fit_table
from eccmem.scripting.console import parse_command
from eccmem.scripting.runner import play
from eccmem.scripting.scenario import parse_scenario
from eccmem.scripting.session import Session
from eccmem.scripting.settings import config_of
from eccmem.scripting.shipped import shipped
from eccmem.scripting.steps import STEPS
from eccmem.scripting.steps.base import check_all
from eccmem.support import units
from eccmem.workloads.traces import Trace, measure
from eccmem_tui.overrides import settings_of

SPLINTERS = st.text(max_size=3) | st.sampled_from(
    [
        *"0189-+.,:;=#&*!|>%@'\"[]{}\\\n\t \0",
        "",
        "null",
        "off",
        "1e999",
        "1e-999",
        "9" * 30,
        "9" * 5000,
        "²",
        "0x",
        "<<: ",
        "? ",
    ]
)
WORK = 20_000


@st.composite
def damaged(draw, samples):
    text = draw(st.sampled_from(samples))
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(text)))
        text = text[:start] + draw(SPLINTERS) + text[start + draw(st.integers(0, 6)) :]
    return text


def survives(read):
    try:
        read()
    except EccmemError as error:
        message = str(error)
    else:
        event("accepted")
        return True
    return 10 < len(message) < 10_000


@given(
    damaged(["16 GiB", "30 days", "1e-6/bit/day", "1000 FIT/Mbit", "35,000 ft", "0xFF", "12.5%"])
)
def test_quantities(text):
    parsers = [getattr(units, name) for name in dir(units) if name.startswith("parse_")]
    for parse in [*parsers, Memory().irradiate]:
        assert survives(lambda parse=parse: parse(text))


@given(damaged([path.read_text("utf-8") for path in shipped().values()]))
def test_scenarios(text):
    def run():
        scenario = parse_scenario(text, Path("s.yaml"))
        scenario.check(WORK)
        play(scenario, Session(scenario.arguments, max_work=WORK))

    assert survives(run)


LINES = [
    "irradiate 1/s altitude=1km clusters={1: 1, 2: 1} profile=[{duration: 1h, factor: 2}]",
    "reboot size=4KiB banks=2 columns=4 threshold=5 window=1h power_on=random",
    "expect census={clean: {max: 5}} data={address: 0, value: 1}",
    "traffic 5/s pattern=hot hot=64B size=1KiB address=8",
    "schedule at=1s every=1s times=3 fill ones 8 64B",
]


@given(damaged([*(step.example for step in STEPS.values()), *LINES]))
def test_console_lines(text):
    def run():
        session = Session({"size": "4KiB"}, max_work=WORK)
        steps = [parse_command(text), parse_command("advance 5s")]
        check_all(steps, session.dry_run())
        list(session.perform_all(steps))

    assert survives(run)


@pytest.fixture(scope="module")
def trace_path(tmp_path_factory):
    return tmp_path_factory.mktemp("traces") / "t"


@given(
    text=damaged(
        [
            "==1== x\nI  0401ab70,3\n S 1fff000658,8\n",
            "0x2000D5C0 READ 30\n",
            "0x80 W\n",
            "ST 4096\n",
            "5 8256\n0 12352 20544\n",
            "0: (32) write 0x1a40 0xff\n",
            "0x401a2c: W 0x7ffd11220a48 8\n",
            "2 4011c0\n4 0\n",
            "r 4011c0 4\n",
        ]
    ),
    encoding=st.sampled_from(["utf-8", "utf-16", "utf-32"]),
    noise=st.binary(max_size=3),
)
def test_traces(trace_path, text, encoding, noise):
    trace_path.write_bytes(noise + text.encode(encoding))
    assert survives(lambda: measure(Trace(trace_path, line_size=64, instructions=True), WORK))


MATRICES = [
    "# H\n0111100\n1011010\n1101001\n",
    "1,1,0,1\n1,1,1,0\n0,1,1,1",
    "matrix: generator\nchecks: 3-5\nbit 0: right\nG = [1 0 1 1 0; 0 1 0 1 1]",
    "identity: omitted\ncorrects: 1\narray([[1., 1., 0.],\n [1., 0.,\n 1.], [0., 1., 1.]])",
    "\\begin{pmatrix}1 & 1 & 0 \\\\ 1 & 0 & 1\\end{pmatrix}",
    "Columns 1 through 2\n1 1\n1 0\nColumn 3\n0\n1",
    '{"corrects": 1, "H": [[1, 1, 0], "101"]}',
    "3 2\n2 2\n1 1 2\n2 2\n1\n2\n1 2\n1 3\n2 3",
    "p[0] = ^(d & 4'hB);\np[1] = ^(d & 4'hD);\np[2] = ^(d & 4'b1110);",
]


@pytest.mark.filterwarnings("ignore::UserWarning")  # ours, of what damage has made of the code
@given(damaged(MATRICES))
def test_matrices(text):
    assert survives(lambda: parse_matrix(text, "h.txt"))


@given(
    damaged(
        [
            "mode,transient,permanent,one_pin\nbit,14.2,18.6,\nrow,1,2,31%",
            ";bit;row\ntransient;1,5;2\npermanent;3;4",
        ]
    )
)
def test_fit_tables(text):
    assert survives(lambda: parse_fit_table(text, "f.csv"))


MISSION = """\
parameters: {rate: 2/s, wait: 3s, weak: {threshold: 20, density: 0.01}}
memory: {size: 16KiB, preset: ddr5-server, ecs: 1s, seed: 1,
  rowhammer: $weak, refresh: 20us, para: 0.01}
steps:
  - irradiate: {rate: $rate, clusters: {2: 3%}}
  - age: {table: field, acceleration: 1e6, pins: field}
  - say: "${wait} costs $$5"
  - ask: {about: bit, address: 0x40, steps: [advance: $wait, hammer: {address: 0x200, count: 99}]}
"""


def test_the_mission_is_sound():
    scenario = parse_scenario(MISSION, Path("s.yaml"))
    scenario.check(WORK)
    assert play(scenario, Session(scenario.arguments, max_work=WORK)).boots[0].strikes


@given(damaged([MISSION]))
def test_parameters_and_newer_settings(text):
    test_scenarios.hypothesis.inner_test(text)


@given(
    damaged(["rowhammer={threshold: 9, density: 0.1}", "para=0.1", "on_die=sec128", "code=tmr16"])
)
def test_settings_on_the_command_line(text):
    assert survives(lambda: config_of(settings_of([text])))
