"""Which of a decoder's outputs report a correction, and which a loss."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eccmem.codes import gf2
from eccmem.errors import EccmemError
from eccmem.events import CLEAN, CORRECTED, UNCORRECTABLE
from eccmem.rtl.netlist import Bits
from eccmem.support.arguments import shown, suggestion

_WIDEST_STATUS = 3  # bits; a wider output is a syndrome or a position
_SURE = 0.75  # the share of cases that decides what a flag means


class Flag(NamedTuple):
    port: str
    mask: int  # the bits of the port that make up the flag
    value: int  # the value of those bits when the flag is raised
    label: str
    is_raised_by_others: bool = False  # if so, every value except `value` raises it

    @property
    def as_option(self) -> str:
        return self.port if self.is_raised_by_others else f"{self.port}={self.value}"

    def raised(self, outputs: Mapping[str, Bits]) -> NDArray[np.bool_]:
        bits = outputs[self.port]
        differs = [
            row != self.value >> at & 1 for at, row in enumerate(bits) if self.mask >> at & 1
        ]
        return np.asarray(np.any(differs, axis=0) == self.is_raised_by_others)


class Flags(NamedTuple):
    corrected: list[Flag]
    uncorrectable: list[Flag]  # these take precedence

    @property
    def as_options(self) -> str:
        corrected, lost = (",".join(flag.as_option for flag in kind) or "none" for kind in self)
        return f"--corrected {corrected} --uncorrectable {lost}"

    def verdicts(self, outputs: Mapping[str, Bits], trials: int) -> NDArray[np.uint8]:
        verdicts = np.full(trials, CLEAN, np.uint8)
        for verdict, flags in ((CORRECTED, self.corrected), (UNCORRECTABLE, self.uncorrectable)):
            for flag in flags:
                verdicts[flag.raised(outputs)] = verdict
        return verdicts


class Responses(NamedTuple):
    """What a decoder does with some errors of one weight."""

    outputs: Mapping[str, Bits]
    is_right: NDArray[np.bool_]  # whether the data that is read is right
    data_flips: NDArray[np.int64]  # how many data bits need a repair
    errors: Bits


def _changed_from(port: str, width: int, idle: int, bit: int | None = None) -> Flag:
    mask = (1 << width) - 1 if bit is None else 1 << bit
    name = port if bit is None else f"{port}[{bit}]"
    if mask.bit_count() == 1:
        return Flag(port, mask, idle, f"{name} low" if idle & mask else name, True)
    return Flag(port, mask, idle, f"{port} other than {idle}", True)


def named_flags(
    option: str, texts: Sequence[str], idle: Mapping[str, int], widths: Mapping[str, int]
) -> list[Flag]:
    """Parse flags given as PORT=VALUE, or as PORT or PORT[BIT], which are raised when not idle."""
    flags = []
    for text in map(str.strip, texts):
        if text.lower() == "none" and "none" not in widths:
            continue
        found = re.fullmatch(r"([\w$]+)(?:\[(\d{1,4})\]|==?(\d{1,4}))?", text)
        if not found or found[1] not in widths:
            advice = (
                suggestion(found[1], widths) if found else "write PORT, PORT[BIT] or PORT=VALUE"
            )
            raise EccmemError(f"{option}: the decoder has no output {shown(text)}: {advice}")
        port = found[1]
        width = widths[found[1]]
        if int(found[2] or 0) >= width or int(found[3] or 0) >> width:
            raise EccmemError(
                f"{option}: {text} is past the {width} bits of {port}, counted from 0"
            )
        if found[3]:
            flags.append(Flag(port, (1 << width) - 1, int(found[3]), f"{port} = {found[3]}"))
        else:
            flags.append(
                _changed_from(port, width, idle[port], int(found[2]) if found[2] else None)
            )
    return flags


def _is_syndrome(port: str, idle: int, by_weight: Sequence[Responses]) -> bool:
    """Whether an output is linear in the error, and has more than one independent bit."""
    singles = by_weight[0].outputs[port]
    at_rest = np.array([[idle >> bit & 1] for bit in range(len(singles))], np.uint8)
    columns = (singles ^ at_rest).astype(np.float32)
    for responses in by_weight[1:]:
        sums = (columns @ responses.errors.astype(np.float32)).astype(np.uint16) & 1
        if not np.array_equal(sums, responses.outputs[port] ^ at_rest):
            return False
    return len(gf2.Basis(int.from_bytes(row.tobytes()) for row in singles ^ at_rest)) > 1


def _candidates(port: str, width: int, idle: int) -> Iterator[Flag]:
    """The flags that a port could hold. Each value of a status of several bits is one."""
    if width == 1:
        yield _changed_from(port, width, idle)
    elif width <= _WIDEST_STATUS:
        values = (value for value in range(1 << width) if value != idle)
        yield from (Flag(port, (1 << width) - 1, value, f"{port} = {value}") for value in values)


def _share_right(flag: Flag, by_weight: Sequence[Responses]) -> float | None:
    """The share of errors that leave the data right, among those that raise the flag.

    Only the lowest weight that often raises it counts. Returns None if no error does.
    """
    raised = [flag.raised(responses.outputs) for responses in by_weight]
    if not (most := max(each.mean() for each in raised)):
        return None
    weight = next(weight for weight, each in enumerate(raised) if each.mean() >= most / 2)
    responses = by_weight[weight]
    chosen = raised[weight]
    in_data = chosen & (responses.data_flips > 0)
    return float(responses.is_right[in_data if in_data.any() else chosen].mean())


def _comes_with_wide_repairs(flag: Flag, by_weight: Sequence[Responses]) -> bool:
    return any((flag.raised(r.outputs) & r.is_right & (r.data_flips > 1)).any() for r in by_weight)


def flags_by_behaviour(
    idle: Mapping[str, int], by_weight: Sequence[Responses], *, strict: bool
) -> Flags:
    """Sort the ports in `idle` into flags for a correction and flags for a loss.

    A flag reports a correction if the data is right when it is raised.
    """
    flags = Flags([], [])
    syndromes = []
    unclear = {}
    for port, value in idle.items():
        width = len(by_weight[0].outputs[port])
        if width > 1 and _is_syndrome(port, value, by_weight):
            syndromes.append(_changed_from(port, width, value))
            continue
        for flag in _candidates(port, width, value):
            if (share := _share_right(flag, by_weight)) is None:
                continue
            # A decoder of adjacent flips is wrong for most doubles, though it means a correction.
            repairs_several = share < 0.5 and _comes_with_wide_repairs(flag, by_weight)
            if strict and (repairs_several or 1 - _SURE < share < _SURE):
                unclear[flag] = share
            if share >= 0.5 or repairs_several:
                flags.corrected.append(flag)
            else:
                flags.uncorrectable.append(flag)
    for flag, share in unclear.items():
        raise EccmemError(
            f"the decoder repairs the data rightly in {share:.0%} of the cases with {flag.label}, "
            "so that could mean a correction or a loss: say which flags are which, as in "
            f"{flags.as_options}"
        )
    # In a design without such a flag, a nonzero syndrome reports the correction or the error.
    for flag in syndromes:
        corrects = (_share_right(flag, by_weight) or 0) >= 0.5
        if not flags.corrected and (corrects or not flags.uncorrectable):
            (flags.corrected if corrects else flags.uncorrectable).append(flag)
    return flags
