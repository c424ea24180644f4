"""The lines of each kind of memory trace, and what they mean."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

# These are flags, since one access can both read and write.
READ = 1
WRITE = 2
FETCH = 4
IGNORED = 0  # cache maintenance, such as a flush

_COMMENT = r"(?:==|--|\*\*|#|SB ).*"
NO_ACCESS = re.compile(rf"\s*(?:{_COMMENT})?", re.IGNORECASE)  # a comment or a blank line
_HEX = "(?P<address>(?:0x)?[0-9a-f]{1,16})"
_HEX_OR_DECIMAL = r"(?:0x[0-9a-f]{1,16}|[1-9]\d{0,19}|0)"


@dataclass(frozen=True)
class Format:
    """A line has an `address`, and may have an `op`, a `size`, a `cycle` and a `writeback`."""

    title: str
    example: str
    line: str  # a space stands for any run of spaces and tabs
    operations: Mapping[str, int] = field(hash=False)
    decimal: bool = False  # the base of addresses that have no 0x
    size: int | None = None  # of an access that gives none; None for a cache line
    size_base: int = 10
    relative: bool = False  # each cycle counts from the line before
    columns: tuple[str, ...] = ()  # the fields of a line, if their order alone identifies them

    @property
    def _access(self) -> str:
        return self.line.replace(" ?", r"[^\S\n]*").replace(" ", r"[^\S\n]+")

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        """Matches one whole line: an access, a comment or a blank."""
        whole = rf"^[^\S\n]*+(?:{_COMMENT}|(?:{self._access})[^\S\n]*(?:#.*)?|)$"
        return re.compile(whole, re.IGNORECASE | re.ASCII | re.MULTILINE)

    @cached_property
    def only_accesses(self) -> re.Pattern[str]:
        """Matches many lines, each with its line end, that hold nothing but accesses."""
        access = re.sub(r"\(\?P<\w+>", "(?:", self._access)
        return re.compile(rf"(?:[^\S\n]*+(?:{access})[^\S\n]*+\n)*+", re.IGNORECASE | re.ASCII)

    @property
    def timed(self) -> bool:
        return "cycle" in self.pattern.groupindex


_PLAIN = {"": READ, "R": READ, "W": WRITE, "READ": READ, "WRITE": WRITE}
_STL = (
    rf"(?P<cycle>\d{{1,20}}) ?: ?(?:\((?P<size>\d{{1,9}})\) ?)?(?P<op>read|write) {_HEX}(?: \w+)?"
)

# If two formats fit a file, the earlier is taken, unless both are in AMBIGUOUS.
FORMATS = {
    "lackey": Format(
        "lackey",
        " L 04032e40,8",
        rf"(?P<op>[ILSM]) {_HEX} ?, ?(?P<size>\d{{1,9}})",
        {"I": READ | FETCH, "L": READ, "S": WRITE, "M": READ | WRITE},
        columns=("op", "address", "size"),
    ),
    "dramsim3": Format(
        "DRAMsim3",
        "0x2000D5C0 READ 30",
        rf"{_HEX} (?P<op>[a-z][\w/]*) (?P<cycle>\d{{1,20}})",
        dict.fromkeys(("WRITE", "P_MEM_WR", "BOFF"), WRITE)
        | dict.fromkeys(("READ", "P_MEM_RD", "P_LOCK_RD", "P_LOCK_WR"), READ)
        | dict.fromkeys(("IFETCH", "P_FETCH"), READ | FETCH),
        columns=("address", "op", "cycle"),
    ),
    "ramulator": Format(
        "Ramulator",
        "0x12345680 R",
        rf"{_HEX}(?: (?P<op>R|W|READ|WRITE))?",
        _PLAIN,
        columns=("address", "op"),
    ),
    "dramsim2-misc": Format(
        "DRAMSim2 misc",
        "0x1a40 write 00ff",
        rf"{_HEX} (?P<op>read|write)(?: \w+)?",
        _PLAIN,
        columns=("address", "op", "data"),
    ),
    "ramulator2": Format(
        "Ramulator 2",
        "LD 0x12340",
        r"(?P<op>LD|ST) (?P<address>0x[0-9a-f]{1,16}|\d{1,20})",
        {"LD": READ, "ST": WRITE},
        decimal=True,
        columns=("op", "address"),
    ),
    "ramulator-cpu": Format(
        "Ramulator CPU",
        "3 20734016 20846400",
        rf"\d{{1,20}} (?P<address>{_HEX_OR_DECIMAL})"
        rf"(?: (?:(?P<op>[RW])|(?P<writeback>{_HEX_OR_DECIMAL})))?",
        _PLAIN,
        decimal=True,
    ),
    "dramsys": Format("DRAMSys", "31: read 0x1a40", _STL, _PLAIN),
    "dramsys-relative": Format("DRAMSys relative", "31: read 0x1a40", _STL, _PLAIN, relative=True),
    "pin": Format(
        "Pin",
        "0x401a2c: W 0x7ffd11220a48",
        rf"(?:0x)?[0-9a-f]{{1,16}}: (?P<op>[RW]) {_HEX}(?: (?P<size>\d{{1,9}})(?: \S.*)?)?",
        _PLAIN,
        size=8,
        columns=("instruction", "op", "address", "size", "data"),
    ),
    "dinero": Format(
        "Dinero",
        "2 4011c0",
        rf"(?P<op>[0-5]) {_HEX}(?: \S.*)?",
        {"0": READ, "1": WRITE, "2": READ | FETCH, "3": READ, "4": IGNORED, "5": IGNORED},
        size=4,
        columns=("op", "address"),
    ),
    "dinero-extended": Format(
        "Dinero extended",
        "r 4011c0 4",
        rf"(?P<op>[rwimcv]) {_HEX} (?P<size>(?:0x)?[0-9a-f]{{1,8}})(?: \S.*)?",
        {"R": READ, "W": WRITE, "I": READ | FETCH, "M": READ, "C": IGNORED, "V": IGNORED},
        size_base=16,
        columns=("op", "address", "size"),
    ),
}
AMBIGUOUS = {"ramulator-cpu", "dinero"}
