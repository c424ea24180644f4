"""One word's checks, decode or syndrome: as a row of JSON, and as the working."""

from typing import Any, NamedTuple

from eccmem.codes import gf2
from eccmem.codes.explain import check_names
from eccmem.codes.linear_code import LinearCode
from eccmem.errors import EccmemError
from eccmem.events import CLEAN, CORRECTED, OUTCOMES, set_bits
from eccmem.support.words import counted, listed

_MOST_SHOWN = 32  # checks in a working


class Answer(NamedTuple):
    row: dict[str, Any]
    working: list[str]


def _hex(value: int, bits: int) -> str:
    return f"0x{value:0{max(1, -(-bits // 4))}X}"


def _require_fit(value: int, name: str, bits: int, code: LinearCode) -> None:
    if value >> bits:
        raise EccmemError(
            f"{name} {value:#x} is wider than the {counted(bits, 'bit')} that {code.name} has for "
            "it: give only those bits, or name a wider code"
        )


def encode(code: LinearCode, data: int) -> Answer:
    _require_fit(data, "data", code.k, code)
    checks = code.check(data)
    working = [f"Data {_hex(data, code.k)}"]
    for j, mask in enumerate(code.encoder.rows[:_MOST_SHOWN]):
        ones = (data & mask).bit_count()
        inverted = ", inverted" if code.invert >> j & 1 else ""
        count = f"{ones:2} ones under {_hex(mask, code.k)}"
        parity = "odd" if ones % 2 else "even"
        working.append(f"  check bit {j:<2} {count}: {parity}{inverted}, so {checks >> j & 1}")
    if code.r > _MOST_SHOWN:
        working.append(f"  and so on for {code.r - _MOST_SHOWN} more")
    row = {"data": _hex(data, code.k), "checks": _hex(checks, code.r)}
    return Answer(row, [*working, f"Checks {row['checks']}"])


def decode(code: LinearCode, data: int, checks: int) -> Answer:
    _require_fit(data, "data", code.k, code)
    _require_fit(checks, "checks", code.r, code)
    cells = data | checks << code.k
    result, verdict, failed = code.decode(cells)
    row = {"data": _hex(result, code.k), "checks": _hex(checks, code.r)}
    if verdict == CORRECTED:
        row["checks"] = _hex(code.check(result), code.r)
    working = [
        f"Stored data {_hex(data, code.k)} and checks {_hex(checks, code.r)}",
        f"That data should have the checks {_hex(code.check(data), code.r)}. "
        f"The syndrome is {_hex(failed, code.r)}.",
        code.explain(cells),
    ]
    finding = _finding(code, cells)
    ending = f"The data is {row['data']}."
    if verdict not in (CLEAN, CORRECTED):
        ending = "The data cannot be trusted."
    return Answer(row | finding.row, [*working, f"{finding.working[0]} {ending}"])


def syndrome(code: LinearCode, value: int) -> Answer:
    """What a syndrome means. Bit j of `value` is the check in row j of the matrix, as in a read."""
    _require_fit(value, "syndrome", code.r, code)
    check_columns = code.columns[code.k :]
    cells = code.zero ^ gf2.Basis(check_columns).terms(value) << code.k
    finding = _finding(code, cells)
    working = [f"Syndrome {_hex(value, code.r)}, which is {value:0{max(1, code.r)}b} in binary"]
    if value and code.positions:
        working.append(f"From its lowest bit, the checks are {listed(check_names(code))}.")
    working += [code.explain(cells), *finding.working]
    if list(check_columns) != gf2.identity(code.r):
        (other,) = _finding(code, code.zero ^ value << code.k).working
        if other != finding.working[0]:
            working.append(f"If your log has stored XOR recomputed checks in its place: {other}")
    elif _is_extended_hamming(code):
        top = 1 << code.r - 1
        rest = value & ~top
        recomputed = rest | (top if value.bit_count() % 2 else 0)
        (other,) = _finding(code, code.zero ^ recomputed << code.k).working
        if other != finding.working[0]:
            working.append(f"If your log's top bit is the parity of the whole codeword: {other}")
    return Answer(finding.row, working)


def _is_extended_hamming(code: LinearCode) -> bool:
    """Whether the data bits are in Hamming's order, and the top check is the overall parity."""
    positions = [column & ~(1 << code.r - 1) for column in code.columns[: code.k]]
    all_odd = all(column.bit_count() % 2 for column in code.columns)
    return code.k > 2 and all_odd and positions == sorted(positions) and positions[:3] == [3, 5, 6]


def _finding(code: LinearCode, cells: int) -> Answer:
    _, verdict, failed = code.decode(cells)
    bits = set_bits(code.repaired_bits(cells))
    names = [f"data bit {b}" if b < code.k else f"check bit {b - code.k} (bit {b})" for b in bits]
    sentence = OUTCOMES[verdict].capitalize() + (f": {listed(names)}." if names else ".")
    row = {"syndrome": _hex(failed, code.r), "status": OUTCOMES[verdict].value, "bits": list(bits)}
    return Answer(row, [sentence])
