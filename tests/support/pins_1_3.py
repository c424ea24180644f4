"""What release 1.3.0 added. Its answers are stored, so nothing here may change what is drawn."""

from functools import partial

from histories import digest
from pins import ANY, logged, printed, totals

from eccmem import Memory
from eccmem.firmware import Board

COMMANDS = [
    "code show imported.txt",
    "code show symbols.txt",
    "code show columns.txt",
    "code show flash",
    "code decode imported.txt 0x5 0x3",
    "study patterns --code imported.txt --flips 1,2,3 --seed 1",
    "study scrub --size 1MiB --code hsiao32,dected32 --interleave 1,4 --rate 1e-7/bit/day "
    "--scrub 24h --trials 60 --seed 1",
    "study power-cut careless_store.elf --board board.yaml --tears 2 --seed 1",
    "study firmware careful_store.elf --over save --flips 2 --trials 10 --seed 2",
]
SCENARIOS = ["power-cuts.yaml", "every-ram.yaml", "lesson.yaml"]
SENTENCES = ("verdict", "caveats", "message", "remarks", "writer", "reader", "debug")


def without_sentences(value):
    """Those that this release added to the ones in `pins.PROSE`."""
    if isinstance(value, dict):
        return {k: ANY if k in SENTENCES else without_sentences(item) for k, item in value.items()}
    return [without_sentences(item) for item in value] if isinstance(value, list) else value


def imported_history():
    mem = Memory("4KiB", "imported.txt", scrub="5h", seed=1)
    mem.fill("random")
    mem.irradiate("300/d")
    mem.advance("2d")
    return [totals(mem), digest(mem.read_words(0, 2048).values.tolist())]


def tears():
    """The cells that cuts leave in a write and in an erase, which follow from the seed."""
    board = Board("careful_store.elf", "board.yaml", seed=3)
    flash, cells = board.memories["flash"], []
    for operation in (3, 9, 1):
        board.power_cut(operation)
        words = (sector + 8 * word for sector in (0x100000, 0x120000) for word in range(16))
        cells.append(digest([flash.peek(address) for address in words]))
    board.run()
    return [cells, board.status, board.value("settings.volume"), totals(flash)]


def images():
    board = Board("careful_store.elf", images=["record.hex", "table.s37", "table.bin@0x081C0000"])
    return digest(board.memories["flash"].read_bytes(0x100000, 0x100000).hex())


def command(line):
    return without_sentences(printed(line))


def scenario(name):
    return without_sentences(logged(f"run {name}"))


CASES = {
    **{line: partial(command, line) for line in COMMANDS},
    **{name: partial(scenario, name) for name in SCENARIOS},
    "imported": imported_history,
    "tears": tears,
    "images": images,
}
