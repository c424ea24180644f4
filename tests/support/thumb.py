"""Small Cortex-M programs for tests, assembled here so that no compiler is needed."""

import struct
from random import Random

RAM, CODE = 0x20000000, 0x100


def elf(code, *, handler=CODE, address=0, machine=40):
    """A stripped ELF. Every exception goes to `handler`."""
    vectors = [RAM + 0x400, address + CODE | 1, *[address + handler | 1] * 62]
    image = struct.pack("<64I", *vectors) + struct.pack(f"<{len(code)}H", *code)
    header = b"\x7fELF\1\1\1" + bytes(9)
    header += struct.pack("<HHIIIIIHHHHHH", 2, machine, 1, CODE | 1, 52, 0, 0, 52, 32, 1, 40, 0, 0)
    return header + struct.pack("<8I", 1, 84, address, address, *[len(image)] * 2, 5, 4) + image


def constant(register, value):
    """movw and movt."""
    code = []
    for opcode, half in ((0xF240, value & 0xFFFF), (0xF2C0, value >> 16)):
        code.append(opcode | half >> 12 | (half >> 11 & 1) << 10)
        code.append((half >> 8 & 7) << 12 | register << 8 | half & 255)
    return code


def branch(offset):
    return 0xE000 | (offset - 2) & 0x7FF


def random_program(seed):
    """Loads and stores of every width on 128 bytes, some in IT blocks, under a fast SysTick.

    The handler counts in r8, clears the monitor, and skips a faulting instruction's turn.
    """
    random = Random(seed)

    def low():
        return random.randrange(6)

    def simple():
        a, b, offset = low(), low(), random.randrange(32)
        memory = [op | offset << 6 | 7 << 3 | a for op in (0x6000, 0x6800, 0x7000, 0x7800, 0x8000)]
        unaligned = [random.choice((0xF8D7, 0xF8C7)), a << 12 | random.randrange(120)]
        double = [random.choice((0xE9D7, 0xE9C7)), a << 12 | (a + 1) % 6 << 8 | offset % 30]
        arithmetic = [0x1800 | b << 6 | low() << 3 | a], [0x3000 | a << 8 | random.randrange(256)]
        return random.choice([*([op] for op in memory), unaligned, double, *arithmetic])

    body = []
    for _ in range(40):
        if random.random() < 0.2:  # cmp, then ite
            condition = random.randrange(10)
            body += [0x4280 | low() << 3 | low(), 0xBF04 | condition << 4 | (~condition & 1) << 3]
            body += simple() + simple()
        else:
            body += simple()
    start = [*constant(7, 0xE000E010), 0x20C7, 0x6078, 0x2007, 0x6038]  # every 200 cycles
    start += [*constant(7, 0xE000E100), 0x2001, 0x6038, *constant(7, RAM)]
    main = [*start, *body, branch(-len(body))]
    handler = [0xF108, 0x0801, *constant(0, 0x40000024), 0x2100, 0x6001, 0x4770]
    return elf(main + handler, handler=CODE + 2 * len(main))
