"""What release 1.2.0 added. Its answers are stored, so nothing here may change what is drawn."""

from functools import partial

from histories import digest
from pins import ANY, logged, printed, totals

from eccmem import Memory
from eccmem.firmware import Board

MODULES = [f"ddr{n}-{kind}" for n in (4, 5) for kind in ("udimm", "ecc-udimm", "rdimm")]
COMMANDS = [
    "code show encoder.sv",
    "code show secdaec32",
    "code encode hsiao32 0xDEADBEEF 1",
    "code decode encoder.sv 0x5 0x3",
    "code syndrome hamming 0x8A",
    "study scrub --size 1MiB --code hsiao32 --rate 1e-7/bit/day --scrub 24h --trials 60 --seed 1",
    "study lifetime --preset ddr4-udimm,ddr5-rdimm --size 32GiB --time 2y --trials 500 --seed 2",
    "study firmware checksum.elf --code none32,hsiao32 --flips 2 --cluster 2 --trials 20 --seed 3",
]


def module_history(preset):
    mem = Memory("64KiB", preset=preset, scrub="5h", seed=1)
    mem.fill("random")
    mem.irradiate("2.5e-14 cm2/bit", flux="1e9/cm2/h")
    mem.advance("1d")
    mem.strike(ber=1e-3)
    mem.fail("column", address=40, chip=1)
    values = mem.read_words(0, 2048).values.tolist()
    mem.advance("1d")
    return [totals(mem), digest(values)]


def crash():
    board = Board("checksum.elf", "mps2-an500", seed=2)
    board.run(until="add_up")
    board.memory.flip(board.address("samples+400"), 1, 2)
    board.run()
    return [board.state, board.status, board.output, board.value("result"), totals(board.memory)]


def scenario(name):
    report = logged(f"run {name}")
    for boot in report["json"]["scenarios"][0]["boots"]:
        if "firmware" in boot:
            boot["firmware"]["message"] = ANY
    return report


CASES = {
    **{preset: partial(module_history, preset) for preset in MODULES},
    **{name: partial(scenario, name) for name in ("firmware.yaml", "loops.yaml")},
    **{line: partial(printed, line) for line in COMMANDS},
    "crash": crash,
}
