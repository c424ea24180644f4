"""What release 1.1.0 added. Its answers are stored, so nothing here may change what is drawn."""

from functools import partial
from pathlib import Path

import numpy as np
from histories import PARTS, SHAPES, Dice, command, digest
from pins import ANY, OUTCOMES, event_fields, fields, logged, printed, totals

from eccmem import MachineCheckError, Memory, UncorrectableError
from eccmem.codes import Code

SCALABLE = ["hamming", "hsiao", "sec", "parity", "none", "dected", "tmr"]
FIXED = ["s4ed", "chipkill", "chipkill10", "ondie"]
PRESETS = ["ddr4-desktop", "ddr4-server", "ddr5-desktop", "ddr5-server", "mcu"]
HARDWARE = [
    *({"code": f"{family}{width}"} for family in SCALABLE for width in (8, 16, 32, 64)),
    *({"code": code} for code in [*SCALABLE, *FIXED, "hsiao128", "dected256"]),
    *({"preset": preset} for preset in PRESETS * 2),
    *({"code": code, "on_die": True} for code in ("hamming", "none64", "chipkill", "dected")),
    {"code": "hsiao", "on_die": "sec128", "chips": "x8"},
    {"code": "hamming", "on_die": "hsiao128"},
    {"code": "matrices/corrects-two.txt"},
]
CHIPS = ["ddr3-2014", "ddr3", "ddr4", "lpddr4"]
MATRICES = """numpy.txt matlab.txt matlab-display.txt latex.tex array.c sheet.csv labelled.txt
    rows.json generator.json generator.txt sparse.alist masks.txt masks.v identity-omitted.txt
    from-right.txt named-checks.txt corrects-two.txt detects-only.txt textbook-secded.txt
    utf-16.txt"""
RUNS = [
    "run questions.yaml",
    "run ddr5.yaml",
    "run ageing.yaml",
    "run hammering.yaml",
    "run traces.yaml",
    "run parameters.yaml",
    "run parameters.yaml --set days=3 --set rate=40/h --memory interleave=1 --seed 9",
    "run parameters.yaml --preset ddr5-server --memory ecs=2h --scrub 5h",
    "run parameters.yaml --code dected32,tmr8,s4ed",
    *(f"run recording-{number}.yaml" for number in range(1, 5)),
]
COMMANDS = [
    "code list",
    "code list --data-bits 32",
    *(f"code show {code}" for code in ("hsiao32", "dected16", "tmr4", "secded8", "chipkill10")),
    *(f"code show matrices/{name}" for name in MATRICES.split()),
    "hamming quiz --count 12 --seed 1",
    "hamming quiz --count 12 --data-bits 7 --extended --odd --seed 2",
    "hamming quiz --count 9 --data-bits 11 --task decode --overall-first --from-right --seed 3",
    "hamming quiz --count 3 --task encode --seed 4",
    "hamming encode 1011 0xB 0b0110 --each",
    "hamming decode 0110111 0110011 --each",
    "hamming encode Hi --text",
    "study campaign parameters.yaml --trials 6 --vary days=1,2 --vary scrub=1h,off --seed 1",
    "study campaign parameters.yaml --trials 4 --code hsiao32,dected32 --seed 2",
    f"study campaign rank.yaml --trials 6 --preset {','.join(PRESETS[:4])} --seed 3",
    "study campaign attack.yaml --trials 5 --vary refresh=64ms,2ms --vary para=0,0.0005 --seed 4",
    "study patterns --code s4ed,dected32,tmr8,chipkill10 --flips 2,3 --burst 4 --seed 1",
    "study patterns --preset ddr5-desktop,ddr5-server --flips 3 --samples 5e3 --seed 2",
    "study patterns --preset ddr4-server,ddr5-server --dead-chips 1,2 --samples 5e3 --seed 2",
    "study patterns --code hsiao --on-die-code sec128 --flips 3 --block 32 --samples 5e3 --seed 3",
    "study channel --preset ddr4-desktop,ddr5-server --block 16 --ber 3e-3 --words 2e3 --seed 4",
    "study channel --code dected16,tmr8,hsiao32 --ber 0.02 --words 5e3 --seed 5",
    "study channel --code hamming --on-die --chips x8 --ber 0.003 --words 2e3 --seed 6",
    "study scrub --size 1GiB --code hsiao32 --time 5y --target 0.01% --trials 60 --seed 7",
    "study scrub --code dected32 --clusters 3:1% --interleave 1 --scrub 1d --trials 60 --seed 8",
    "study scrub --preset mcu --rate 1e-6/bit/day --scrub 24h --time 1y --trials 60 --seed 9",
    "study lifetime --code s4ed,hsiao,chipkill10 --time 2y --modules 1000 --trials 2e4 --seed 10",
    "study lifetime --code hsiao --scrub 1h,off --acceleration 30 --time 1y --trials 1e4 --seed 1",
    *(
        f"study lifetime --code hsiao --fit {name} --pins field --time 1y --trials 5e3 --seed 12"
        for name in ("fit-across.csv", "fit-spreadsheet.csv", "fit-paper.txt")
    ),
]


def has_on_die_ecc(hardware):
    return "on_die" in hardware or "ddr5" in hardware.get("preset", "")


def draw_settings(dice, hardware):
    settings = {"size": dice.pick("32KiB", "256KiB", "4MiB"), "seed": dice.below(2**64)}
    settings["rowhammer"] = {"threshold": dice.pick(500, 3000), "density": dice.pick(0.002, 0.02)}
    optional = {
        "scrub": dice.pick("7s", "1min", "1h"),
        "demand_scrub": dice.pick(True, False),
        "columns": dice.pick(32, 64),
        "banks": dice.pick(1, 2),
        "interleave": dice.pick(1, 2),
        "threshold": dice.pick(None, 3, 40),
        "halt": dice.below(12) == 0,
        "refresh": dice.pick("off", "100us", "1ms"),
        "para": dice.pick(0, 0.0005, 0.004),
    }
    if has_on_die_ecc(hardware):
        del optional["interleave"]
        optional["ecs"] = dice.pick("off", "11s", "2min")
    return hardware | settings | {key: value for key, value in optional.items() if dice.below(4)}


def draw_call(dice, mem, hardware):
    """A method of `Memory`, ready to be called."""
    shape, words = mem.geometry, mem.geometry.words
    width, cells = mem.size // words, shape.cells // words
    if has_on_die_ecc(hardware):
        cells = cells * 128 // 136  # the chips' own check bits have no number in a word
    word = dice.below(dice.pick(6, 72, words - 48))
    address, value = width * word, dice.below(1 << 8 * width)
    chip = shape.chip_and_pin(dice.below(cells))[0]
    part = dice.pick(*PARTS[:3], *PARTS)
    fault = {"chip": chip, "value": dice.below(2), "transient": dice.below(2) == 0}
    fault |= {} if part == "chip" else {"address": address}
    row = shape.address(0, 1 + dice.below(words // shape.columns // shape.banks - 2), 0)
    exposure = dice.pick({}, {"clusters": {2: 0.2, 5: 0.1}}, {"profile": [("40s", 10)]})
    usual = "fit-paper.txt" if shape.chips == 1 else "field"  # the field's rates are for DRAM
    table = dice.pick(usual, usual, "fit-across.csv", "off")
    ageing = {"acceleration": dice.pick(1e7, 1e8), "pins": dice.pick("all", "field")}
    array = np.arange(value % 1000, value % 1000 + 9).astype(dice.pick("u1", "<i2", "<f4"))
    return dice.pick(
        *[partial(mem.read, address)] * 3,
        *[partial(mem.flip, address, dice.some(cells, dice.pick(1, 1, 2, 3)))] * 4,
        *[partial(mem.advance, f"{dice.below(dice.pick(2000, 200_000))}ms")] * 6,
        *[partial(mem.irradiate, "9/min", shape=dice.pick(*SHAPES), **exposure)] * 2,
        *[partial(mem.age, table, **ageing)] * 2,
        *[partial(mem.hammer, row, dice.pick(400, 3000, 9000), sides=dice.pick(1, 2, 2))] * 2,
        partial(mem.write, address, value),
        partial(mem.write_bytes, address + 1, b"five."),
        partial(mem.read_bytes, address + 1, 11),
        partial(mem.read_words, address, 40),
        partial(mem.write_array, address + 1, array),
        partial(mem.read_array, address + 1, "<u2", (2, 3)),
        partial(mem.fill, dice.pick("ones", "checkerboard")),
        partial(mem.fill, "random", address=address, size=40 * width),
        partial(mem.strike, count=3, cells=dice.pick(1, 2, 5), shape=dice.pick(*SHAPES)),
        partial(mem.stick, address, dice.below(cells), dice.below(2)),
        dice.pick(partial(mem.fail, part, **fault), partial(mem.peek, address)),
    )


def answer(call):
    try:
        result = call()
    except (UncorrectableError, MachineCheckError) as error:
        return type(error).__name__
    if hasattr(result, "outcomes"):
        return [result.values.tolist(), result.outcomes.tolist(), fields(result.counts, OUTCOMES)]
    if hasattr(result, "syndrome"):
        return fields(result, "value outcome syndrome")
    return result.hex() if isinstance(result, bytes) else result


def memory_history(number):
    """A digest of every answer, event and count after each ten calls, and the counts in full."""
    dice = Dice(f"1.1 memory {number}")
    mem, seen, digests = Memory(**draw_settings(dice, HARDWARE[number])), [], []
    if number % 3:  # with nobody listening, the emulator may take other paths
        mem.subscribe(lambda event: seen.append(event_fields(event)))
    for _ in range(5):
        for _ in range(10):
            seen.append(answer(draw_call(dice, mem, HARDWARE[number])))
        digests.append(digest([seen, totals(mem)]))
        seen.clear()
    return {"digests": " ".join(digests), "totals": totals(mem)}


def attack(chip):
    mem, events = Memory("64MiB", rowhammer=chip, seed=7), []
    mem.fill("checkerboard")
    mem.subscribe(lambda event: events.append(event_fields(event)))
    mem.hammer(mem.geometry.address(1, 200, 0), 300_000)
    return {"events": digest(events), "totals": totals(mem)}


def family(name):
    """At each width: the matrix, and what the decoder makes of up to three flips."""
    widths = [*range(4, 34), 48, 57, 58, 64, 120, 121, 128, 256, 512]
    dice, found = Dice(name), {}
    for code in map(Code, [name, *(f"{name}{k}" for k in widths if name in SCALABLE)]):
        seen = [np.asarray(code.matrix).tolist()]
        for flips in range(4):
            word = code.encode(dice.below(1 << code.k))
            decoded = code.decode(word ^ sum(1 << bit for bit in dice.some(code.n, flips)))
            seen.append([word, fields(decoded, "data status syndrome failed_checks repaired_bits")])
        found[code.name] = f"({code.n},{code.k}) {digest(seen)}"
    return found


def vectors(code):
    Path("vectors.csv").unlink(missing_ok=True)
    command(f"code vectors {code} --count 60 --seed 3 --output vectors.csv")
    return digest(Path("vectors.csv").read_text("utf-8"))


def lesson_list():
    """The lessons change, so only the keys are pinned."""
    listing = printed("scenarios")
    return listing | {"rows": dict.fromkeys(listing["rows"][0], ANY)}


CASES = {
    **{f"memory {number}": partial(memory_history, number) for number in range(len(HARDWARE))},
    **{f"attack on {chip}": partial(attack, chip) for chip in CHIPS},
    **{f"family {name}": partial(family, name) for name in SCALABLE + FIXED},
    **{f"vectors {code}": partial(vectors, code) for code in ("dected32", "tmr8", *FIXED)},
    **{line: partial(logged, line) for line in RUNS},
    **{line: partial(printed, line) for line in COMMANDS},
    "scenarios": lesson_list,
}
