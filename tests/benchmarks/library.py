"""The library's speed. Each benchmark yields (work, measured, target, whether it is met)."""

import ctypes
import ctypes.util
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from releases import measure
from workloads import best

from eccmem.codes import Code
from eccmem.codes.catalogue import find_code

# Neither is packaged, so these are stated baselines from one core of an AMD EPYC (Zen 4).
FAULTSIM = 0.21e6
EINSIM = 0.19e6


def speed_up(work, name, target, release="1.0", **arguments):
    old, new = (measure(name, release=r, **arguments)[0] for r in (release, None))
    return work, f"{old / new:.3g}× release {release}", f"{target}×", old / new >= target


def strikes():
    """Release 1.0 has only the first six codes, so the others are set against its hamming."""
    old_codes = ("hamming", "hsiao", "sec", "chipkill", "parity", "none")
    old = {code: measure("strikes", release="1.0", count=1e5, code=code)[0] for code in old_codes}
    others = [{"code": code} for code in ("hsiao32", "s4ed", "dected", "tmr", "chipkill10")]
    others += [{"preset": name} for name in ("ddr5-desktop", "ddr5-server")]
    for hardware in [{"code": code} for code in old_codes] + others:
        (name,) = hardware.values()
        ratio = old.get(name, old["hamming"]) / measure("strikes", count=1e6, **hardware)[0]
        yield f"strikes under a scrubber, `{name}`", f"{ratio:.3g}× release 1.0", "20×", ratio >= 20
    yield speed_up(
        "the same, a tenth on two cells", "strikes", 20, count=2e5, clusters=[[1, 9], [2, 1]]
    )


def subscribers():
    yield speed_up("strikes under a scrubber, with a subscriber", "heard_strikes", 3, release="1.2")


def scaling():
    (million, peak), (tenth, _) = (measure("strikes", count=count) for count in (1e6, 1e5))
    small = measure("strikes", count=1e5, size="16MiB")[0]
    yield "a million strikes on 16 GiB", f"{peak:.0f} MB", "500 MB", peak < 500
    yield (
        "ten times the strikes",
        f"{10 * million / tenth:.1f}× the time",
        "12×",
        million <= 1.2 * tenth,
    )
    yield "a bank 1,024 times larger", f"{tenth / small:.2f}× the time", "2×", tenth <= 2 * small
    few, many = (measure("crossing_faults", count=count)[0] for count in (150, 1500))
    work = "1,500 crossing row and column faults, against 150"
    yield work, f"{many / few:.1f}× the time", "15×", many <= 15 * few
    room = measure("load_and_verify")[0]
    yield "`load` and `verify` of 128 MiB", f"{room:.1f}× the file in memory", "2.5×", room <= 2.5
    growth = measure("replay", blocks=20)[1] - measure("replay", blocks=2)[1]
    yield "a trace ten times as long", f"{growth:+.0f} MB", "flat", growth < 10


def scenarios():
    yield speed_up("background reads", "background_reads", 10)
    yield speed_up("`replay` with its checking pass", "replay", 3)
    yield speed_up("a threshold over a bad column", "bad_column", 20)
    yield speed_up("a dead chip in 16 GiB for a year", "dead_chip", 1)


def refusals():
    files = {
        "its rate": "steps: [irradiate: 1e9/s, advance: 1y]",
        "600,000 values": "steps:\n- write_words: {address: 0, values: [" + "1," * 600_000 + "1]}",
        "the last of 50,000 steps": "steps:\n"
        + "- flip: {address: 8, bits: 1}\n" * 49_999
        + "- strike: 1e12",
    }
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "eccmem_tui", "run", path := Path(folder, "s.yaml")]

        def refuse():
            assert b"limit" in subprocess.run(command, capture_output=True, check=False).stderr

        for cause, text in files.items():
            path.write_text(text)
            seconds = best(refuse, 2)
            yield f"a scenario refused for {cause}", f"{seconds:.1f} s", "2 s", seconds <= 2


def bursts():
    (*old, _), (*new, copy) = (measure("bursts", release=r)[0] for r in ("1.0", None))
    for name, before, now in zip(("write_words", "read_words"), old, new, strict=True):
        measured = f"{copy / now:.2f}× the speed of a copy, {before / now:.1f}× release 1.0"
        yield f"`{name}`, 128 MiB, 1,000 damaged words", measured, "0.5× a copy", copy >= now / 2


def liquid(data):
    """The seconds that liquid-dsp's C code takes to encode and to decode."""
    if not (path := ctypes.util.find_library("liquid")):
        sys.exit("the peer liquid-dsp is missing: install libliquid-dev")
    library = ctypes.CDLL(path)
    library.fec_create.restype = ctypes.c_void_p
    codec = ctypes.c_void_p(library.fec_create(library.liquid_getopt_str2fec(b"secded7264"), None))
    coded = np.zeros(9 * len(data), np.uint8)
    decoded = np.zeros_like(data)
    encode = best(lambda: library.fec_encode(codec, data.nbytes, data.ctypes, coded.ctypes), 5)
    coded[:: len(coded) // 1000] ^= 1
    decode = best(lambda: library.fec_decode(codec, data.nbytes, coded.ctypes, decoded.ctypes), 5)
    assert (decoded == data).all()
    return encode, decode


def codec():
    """Every word really goes through the code here, as it does under a wide fault or in a study."""
    data = np.random.default_rng(1).integers(0, 2**64, 1 << 22, np.uint64)
    code = find_code("hamming")
    encode = best(lambda: code.encode_rows(data[:, None]), 5)
    cells = code.encode_rows(data[:, None].copy())
    cells.data[:: len(data) // 1000] ^= np.uint64(1)
    decode = best(lambda: code.decode_rows(cells), 5)
    assert (code.decode_rows(cells)[0][:, 0] == data).all()
    for name, ours, peer in zip(
        ("encoding", "decoding"), (encode, decode), liquid(data), strict=True
    ):
        yield f"{name} 32 MiB", f"{peer / ours:.1f}× liquid-dsp", "3×", peer / ours >= 3


def one_word():
    import komm

    code = Code("hamming")
    decoder = komm.SyndromeTableDecoder(komm.BlockCode(check_matrix=code.matrix))
    word = np.array([code.encode(0xDEADBEEF) >> bit & 1 for bit in range(72)])
    peer = best(lambda: [decoder.decode(word) for _ in range(2000)]) / 2000
    old, new = (measure("one_word", release=r)[0] for r in ("1.0", None))
    measured = f"{peer / new:.0f}× a decode by komm, {old / new:.2f}× release 1.0"
    yield "`read` of one intact word", measured, "30× komm", peer / new >= 30


def study():
    for name, peer, rate, target in (
        ("lifetime", "FaultSim", FAULTSIM, 20),
        ("channel", "EINSim", EINSIM, 25),
    ):
        old, new = (measure(f"{name}_study", release=r)[0] for r in ("1.0", None))
        measured = f"{1 / new / rate:.0f}× {peer} (stated), {old / new:.2f}× release 1.0"
        yield f"`study {name}`", measured, f"{target}× {peer}", 1 / new > target * rate


BENCHMARKS = [strikes, subscribers, scenarios, bursts, codec, one_word, scaling, refusals, study]
