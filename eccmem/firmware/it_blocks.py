"""How far the CPU is into an IT block. Nothing that is due acts inside one."""

_IT = 0xBF00
_FIRST_WIDE = 0xE800  # a halfword from here on starts an instruction of 32 bits
LONGEST = 14  # bytes from an IT instruction to the last that it governs


def it_state(xpsr: int) -> int:
    """The condition of the present instruction, and below it those to come. 0 outside a block."""
    return xpsr >> 8 & 0xFC | xpsr >> 25 & 3


def instructions_since_it(state: int, before: bytes) -> int:
    """How many have been counted from the IT instruction on, before the present one.

    `before` is the code that ends at the present instruction, whose condition holds. So an earlier
    one with the same condition has run, and one with the opposite condition has been skipped.
    """
    halves = [int.from_bytes(before[at : at + 2], "little") for at in range(0, len(before), 2)]
    for start in reversed(range(len(halves))):
        if halves[start] & 0xFF00 != _IT or not halves[start] & 0xF:
            continue
        walked = halves[start] & 0xFF
        index = start + 1
        counted = 1
        while index < len(halves) and walked & 0xF:
            counted += walked >> 4 == state >> 4
            index += 2 if halves[index] >= _FIRST_WIDE else 1
            walked = walked & 0xE0 | walked << 1 & 0x1F
        if index == len(halves) and walked == state:
            return counted
    return 0
