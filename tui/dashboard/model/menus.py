"""The menus. Each choice runs a console line, or opens it for editing if it ends in a space."""

from itertools import groupby
from operator import attrgetter

from eccmem import Memory
from eccmem.codes.families import FAMILIES
from eccmem.config import CURRENT_PRESETS, layout_of
from eccmem.faults.victims import GENERATIONS
from eccmem.support.files import printable

from .course import Course

BANKS = "banks"  # not a console line: the hardware view handles this choice
Choices = list[tuple[str, str | None]]  # a label, and its console line or None for a heading


def radiation() -> Choices:
    return [
        ("None", "irradiate off"),
        ("Twelve strikes a day", "irradiate 12/d"),
        ("Sixty a day", "irradiate 60/d"),
        ("Sixty a day, some hitting several cells", "irradiate 60/d clusters={1: 7, 2: 2, 3: 1}"),
        ("A thousand a day", "irradiate 1000/d"),
        ("Five a second", "irradiate 5/s"),
        ("Sea level, at the real rate", "irradiate sea-level"),
        ("A mountain, 3,100 m up", "irradiate sea-level altitude=3100m"),
        ("An airliner", "irradiate airliner"),
        ("Low Earth orbit", "irradiate leo"),
        ("Low orbit in a solar storm", "irradiate leo profile=[{duration: 2d, factor: 1000}]"),
        ("Lunar orbit", "irradiate lunar"),
        ("A test beam", "irradiate beam"),
        ("Another rate…", "irradiate "),
    ]


def scrub() -> Choices:
    return [
        ("Patrol off", "scrub off"),
        *((f"Every {period}", f"scrub {period}") for period in ("12s", "10min", "1h", "24h", "7d")),
        ("Reads write their corrections back", "scrub demand_scrub=on"),
        ("Reads leave the cells as they are", "scrub demand_scrub=off"),
        ("Another period…", "scrub "),
    ]


def _about(preset: str) -> str:
    """Describe a preset, such as "chipkill10 and on-die ECC in 10 x4 chips"."""
    layout = layout_of({"preset": preset})
    code = layout.code.name if layout.code.r else "no ECC"
    chips = "one SRAM" if layout.chip_kind == "one" else f"{layout.chips} {layout.chip_kind} chips"
    if layout.on_die:
        code = f"{code} and on-die ECC" if layout.code.r else "only on-die ECC"
    return f"{code} in {chips}"


def code() -> Choices:
    return [
        *((f"{name:16}{_about(name)}", f"reboot preset={name}") for name in CURRENT_PRESETS),
        *(
            (f"{name:16}corrects {f.corrects}", f"reboot {name} preset=none")
            for name, f in FAMILIES.items()
        ),
        ("Another width, a matrix file, or other settings…", "reboot "),
    ]


def faults(memory: Memory, address: int, bit: int) -> Choices:
    """The faults that can be put into the word at `address`, or into its cell `bit`."""
    layout = memory.geometry.layout
    chip = layout.chip_of(address // layout.word_bytes, bit)
    pin = layout.chip_and_pin(bit)[1]
    at = f"{address:#x}"
    opposite = 1 - (memory.peek(address) >> bit & 1)
    return [
        ("A particle that hits two cells of a row", f"strike address={at} bit={bit} cells=2"),
        (
            "A particle that hits a patch of nine",
            f"strike address={at} bit={bit} cells=9 shape=patch",
        ),
        ("A hundred particles, anywhere", "strike 100"),
        (f"Bit {bit} sticks at {opposite}", f"stick {at} {bit} {opposite}"),
        *(
            (f"This {part} fails in chip {chip}", f"fail {part} {at} chip={chip}")
            for part in ("word", "column", "row", "bank")
        ),
        (f"Chip {chip} dies", f"fail chip chip={chip}"),
        (f"Pin {pin} of chip {chip} dies", f"fail chip chip={chip} pins={pin}"),
        ("This row fails until it is rewritten", f"fail row {at} chip={chip} transient=yes"),
        ("Mend this word: write zero to it", f"write {at} 0"),
        ("Hard faults arrive by themselves, a few a day", "age field acceleration=1e5"),
        ("Hard faults stop arriving", "age off"),
        ("Another fault…", "fail "),
    ]


def hammer(address: int, *, possible: bool) -> Choices:
    attacks: Choices = [
        ("Hammer both its neighbours for 10 ms", f"hammer {address:#x} 100000"),
        ("Both, for 150 ms: past two refreshes", f"hammer {address:#x} 1500000"),
        ("One neighbour for 10 ms", f"hammer {address:#x} 200000 sides=1"),
        ("Mitigations (each starts a new memory)", None),
        ("Refresh every 32 ms", "reboot refresh=32ms para=off"),
        ("Refresh every 2 ms", "reboot refresh=2ms para=off"),
        (
            "PARA at one activation in 1,000, and refresh every 64 ms",
            "reboot refresh=64ms para=0.001",
        ),
    ]
    memories: Choices = [
        (f"{name:11}first flips at {threshold:,} activations", f"reboot rowhammer={name}")
        for name, (threshold, _) in GENERATIONS.items()
    ]
    return [*attacks * possible, ("Start a new memory that can be hammered", None), *memories]


def chip(number: int) -> Choices:
    return [
        ("See its banks", BANKS),
        ("Kill it", f"fail chip chip={number}"),
        ("Kill its pin 0", f"fail chip chip={number} pins=0"),
    ]


def lessons(course: Course) -> Choices:
    """The lessons under their headings, each with the path of its scenario."""
    choices: Choices = []
    for part, members in groupby(course.lessons, attrgetter("part")):
        if part:
            choices.append((printable(part), None))
        for lesson in members:
            label = f"{'✓' if lesson.is_done else ' '}{lesson.number:3}  {lesson.title}"
            choices.append((printable(label), str(lesson.path)))
    return [*choices, ("Free play", "")]
