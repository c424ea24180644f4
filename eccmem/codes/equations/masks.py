"""A bare list of masks: check j is the parity of the data under mask j."""

from eccmem.codes import gf2
from eccmem.codes.equations.bits import Value
from eccmem.codes.equations.parity_checks import ParityChecks
from eccmem.codes.equations.signals import Family, Netlist
from eccmem.codes.matrix_text import Directives, ParseError, hint

_WORD_SIZES = 8, 16, 32, 64, 128, 256


def from_masks(
    bare: list[tuple[int, int, int]], families: list[Family], said: Directives
) -> ParityChecks:
    lists = [("the masks", bare[0][0], [mask for _, mask, _ in bare])] if bare else []
    for family in families:
        numbers = sorted(family.members, key=lambda number: number or 0)
        if len(numbers) > 1:
            Netlist.check_numbering(family, [number or 0 for number in numbers])
        signals = [family.members[number] for number in numbers]
        values = [
            Value.of([s.bits.get(p, 0) for p in range(s.width)]).constant or 0 for s in signals
        ]
        lists.append((family.name, family.line, values))
    if not lists:
        raise ParseError("no matrix here: write rows of 0 and 1, masks like 0x5B, or equations")
    main, *others = sorted(lists, key=lambda entry: -len(entry[2]))
    rows = main[2]
    hints: list[str] = []
    width = max(row.bit_length() for row in rows)
    identity = said.choices.get("identity")
    if not identity and _look_like_columns(rows, width):
        raise ParseError(
            f"these {len(rows)} numbers of {width} bits look like a syndrome for each bit of the "
            "word, and not a mask for each check: add the line 'matrix: columns'",
            main[1],
        )
    for name, line, values in others:
        advice = f"remove it, or number it with {main[0]} if it is a mask"
        if len(values) == 1 and not values[0] >> len(rows):
            directive = f"'invert: {values[0]:#x}'"
            advice = f"if it inverts checks, write {directive} in its place; or else {advice}"
        raise ParseError(
            f"{name} stands beside {main[0]}, and its use is not stated: {advice}", line
        )
    if not identity and width <= 8 < len(rows):
        raise ParseError(
            f"{len(rows)} masks of a byte each look like wider masks cut into bytes: join the "
            "bytes of each check into one number, or add the line 'identity: omitted' if whole",
            main[1],
        )
    if identity == "included" or (not identity and is_syndrome_by_look(rows, width, hints)):
        return ParityChecks(rows, width, hints=hints)
    return ParityChecks.of_encoder(rows, width, 0, None, hints)


def _look_like_columns(numbers: list[int], width: int) -> bool:
    """Whether the numbers look like a syndrome for each bit, as in Linux's EDAC drivers.

    The list may or may not include the columns of the checks.
    """
    count = len(numbers)
    distinct = set(numbers) - {0}
    if len(distinct) < count or count <= width or (width < 5 and count <= 8):
        return False
    has_checks = distinct.issuperset(gf2.identity(width))
    return count in _WORD_SIZES or (has_checks and count - width in _WORD_SIZES)


def has_checks_on_top(rows: list[int], width: int) -> bool:
    """Whether the last columns are the identity, perhaps under a row of overall parity."""
    columns = gf2.transpose(rows, width)[-len(rows) :]
    return [column & -column for column in columns] == gf2.identity(len(rows))


def is_syndrome_by_look(
    rows: list[int], width: int, hints: list[str], likely_checks: bool = False
) -> bool:
    """Whether the masks seem to cover the check bits too. In doubt, a hint is added to `hints`."""
    r = len(rows)
    columns = gf2.transpose(rows, width)
    if r == 1 or width <= r or all(column.bit_count() != 1 for column in columns):
        return False
    on_top = has_checks_on_top(rows, width)
    if likely_checks and not on_top:
        hints.append(
            hint("its masks cover the check bits too", "identity: included", "identity: omitted")
        )
        return False
    if likely_checks or not on_top:
        hints.append(
            hint("its masks cover only the data", "identity: omitted", "identity: included")
        )
    return True
