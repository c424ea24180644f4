"""Seeded encoders in the styles that people write, and the tools that run them."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

K, R = 16, 6
WORDS = [0, 0xFFFF, 0xB7E1, 0x1234, *(1 << bit for bit in range(K))]


def needs(tool):
    return pytest.mark.skipif(not shutil.which(tool) and not os.environ.get("CI"), reason=tool)


def draw(random):
    """Masks of a SECDED code, and the checks that are inverted."""
    columns = random.sample([c for c in range(1 << R) if c.bit_count() in (3, 5)], K)
    masks = [sum((c >> j & 1) << bit for bit, c in enumerate(columns)) for j in range(R)]
    return masks, random.choice([0, random.randrange(1 << R)])


def ones(mask):
    return [bit for bit in range(K) if mask >> bit & 1]


def verilog_parity(random, mask):
    bits = [f"d[{bit}]" for bit in ones(mask)]
    forms = [f"^(d & 16'h{mask:X})", f"^(16'b{mask:_b} & d)", "^{" + ", ".join(bits) + "}"]
    return random.choice([*forms, " ^ ".join(bits), " ^\n ".join(bits), " + ".join(bits)])


def verilog(random, name):
    masks, invert = draw(random)
    late = random.choice([0, invert])
    lines = []
    for j, mask in enumerate(masks):
        value = verilog_parity(random, mask)
        if j and random.random() < 0.2 and (rest := mask ^ masks[0]):
            value = f"({verilog_parity(random, rest)}) ^ t[0]"
        if (invert ^ late) >> j & 1:
            value = random.choice(["~({})", "({}) ^ 1", "({}) ^ 1'b1", "1'b1 ~^ ~({})"]).format(
                value
            )
        lines.append(f"t[{j}] = {value};")
    head = f"// made up\nmodule {name} #(parameter W = 16) (input [W-1:0] d, output [5:0] c);\n"
    if random.random() < 0.5:
        random.shuffle(lines)
        body = "wire [5:0] t;\n" + "\n".join(f"assign {line}" for line in lines)
    else:
        body = "reg [5:0] t;\nalways @(*) begin /* in order */\n" + "\n".join(lines) + "\nend"
    return f"{head}{body}\nassign c = t ^ 6'h{late:X};\nendmodule\n"


def c_function(random, name):
    masks, invert = draw(random)
    table = f"static const uint16_t {name}_m[6] = {{{', '.join(map(hex, masks))}}};\n"
    fold = "x ^= x >> 8; x ^= x >> 4; x ^= x >> 2; x ^= x >> 1; return x & 1;"
    helper = f"static int {name}_p(unsigned x) {{ {fold} }}\n"
    if random.random() < 0.4:
        body = f"for (int i = 0; i < 6; i++) c |= {name}_p(d & {name}_m[i]) << i;"
        body = f"uint8_t c = 0; {body} return c ^ {invert};"
        return f"{table}{helper}uint8_t {name}(uint16_t d) {{ {body} }}\n"
    lines = []
    for j, mask in enumerate(masks):
        shifts = " ^ ".join(f"(d >> {bit})" for bit in ones(mask))
        forms = [f"__builtin_parity(d & {mask:#x}u)", f"(__builtin_popcount(d & {mask}) & 1)"]
        value = random.choice([*forms, f"(({shifts}) & 1)"])
        lines.append(f"  c |= {'!' if invert >> j & 1 else ''}{value} << {j};")
    return (
        f"uint8_t {name}(uint32_t d)\n{{\n  unsigned c = 0;\n"
        + "\n".join(lines)
        + "\n  return c;\n}\n"
    )


def vhdl(random, name):
    masks, invert = draw(random)
    lines = []
    for j, mask in enumerate(masks):
        chain = " XOR ".join(f"D({bit})" for bit in ones(mask))
        value = random.choice([chain, f'xor_reduce(d and x"{mask:04X}")'])
        if invert >> j & 1:
            value = random.choice(["not ({})", "{} xor '1'"]).format(value)
        lines.append(f"  c({j}) <= {value}; -- check {j}")
    random.shuffle(lines)
    ports = "d : in std_logic_vector(15 downto 0); c : out std_logic_vector(5 downto 0)"
    text = "library ieee; use ieee.std_logic_1164.all; use ieee.std_logic_misc.all;\n"
    text += f"entity {name} is port ({ports}); end entity;\narchitecture rtl of {name} is begin\n"
    return text + "\n".join(lines) + "\nend rtl;\n", masks, invert


def odd_expression(random, in_c, depth=3):
    """Any mixture of operators, where widths, signs and precedence decide the result."""
    mask, shift = random.getrandbits(K), random.randrange(9)
    if not depth:
        if in_c:
            return random.choice(["d", "d", f"(d & {mask:#x})", "1", "(uint8_t)d", "(int8_t)d"])
        return random.choice(
            ["d", f"d[{shift}]", f"d[{shift + 5}:{shift}]", f"(d & 16'h{mask:X})", "1", "1'b1"]
        )
    a, b = (odd_expression(random, in_c, random.randrange(depth)) for _ in range(2))
    forms = [f"{a} ^ {b}", f"({a} ^ {b})", f"(~{a})", f"({a} >> {shift})", f"({a} << {shift})"]
    forms += [f"({a} + {b})", f"({a} & {mask & 255})", f"(!({a} & 1))", f"(-{a})", f"({a} | 2)"]
    if in_c:
        return random.choice([*forms, f"__builtin_parity({a})", f"(({a}) & 2 ? 3 : 0)"])
    return random.choice([*forms, f"(^({a}))", f"(~^({a}))", f"({a} ~^ {b})", "{d[1], d[7:3]}"])


def odd_verilog(random, name):
    lines = [f"assign c[{j}] = ^d ^ d[{j}];" for j in range(1, R)]
    lines.append(f"assign c[0] = {odd_expression(random, False)};")
    return f"module {name} (input [15:0] d, output [5:0] c);\n" + "\n".join(lines) + "\nendmodule\n"


def odd_c(random, name):
    rest = " | ".join(f"__builtin_parity(d & ~{1 << j}) << {j}" for j in range(1, R))
    first = odd_expression(random, True)
    return f"uint8_t {name}(uint16_t d) {{ return {rest} | (({first}) & 1); }}\n"


def _numbers(*commands):
    for command in commands:
        output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    numbers = [int(line) for line in output.split()]
    return [numbers[at : at + len(WORDS)] for at in range(0, len(numbers), len(WORDS))]


def simulate(modules):
    """For each module, its checks for each of WORDS."""
    # An input that all shared would have the simulator evaluate all of them for each line.
    uses = [f"reg [15:0] d{m}; wire [5:0] c{m}; {m} u{m}(d{m}, c{m});" for m in modules]
    shows = [f'd{m} = {word}; #1 $display("%0d", c{m});' for m in modules for word in WORDS]
    bench = "\n".join(["module bench;", *uses, "initial begin", *shows, "end endmodule"])
    Path("all.v").write_text("".join(modules.values()) + bench)
    return _numbers(
        ["iverilog", "-g2012", "-gstrict-expr-width", "-o", "sim", "all.v"], ["vvp", "sim"]
    )


def compile_and_run(functions):
    words = ", ".join(map(str, WORDS))
    shows = [
        f'for (int i = 0; i < {len(WORDS)}; i++) printf("%d\\n", {name}(w[i]));'
        for name in functions
    ]
    main = "\n".join([f"int main(void) {{ unsigned w[] = {{{words}}};", *shows, "}"])
    head = "#include <stdint.h>\n#include <stdio.h>\n"
    Path("all.c").write_text(head + "".join(functions.values()) + main)
    return _numbers(["cc", "-w", "-fwrapv", "-o", "all", "all.c"], ["./all"])
