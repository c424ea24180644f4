import csv
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from eccmem import Memory
from eccmem.codes import Code, code_vectors, code_verilog
from eccmem.codes.catalogue import CODES

BENCH = """
module bench;
  reg [{total}-1:0] vectors [0:599];
  reg [{k4}-1:0] data, decoded;
  reg [{n4}-1:0] codeword, flips;
  reg [{r4}-1:0] syndrome;
  reg [3:0] status;
  wire [{n}-1:0] encoded;
  wire [{k}-1:0] out;
  wire [{r}-1:0] seen;
  wire corrected, uncorrectable;
  integer i, right = 0;
  {name}_encoder encoder(data[{k}-1:0], encoded);
  {name}_decoder decoder(encoded ^ flips[{n}-1:0], out, seen, corrected, uncorrectable);
  initial begin
    $readmemh("vectors.hex", vectors);
    for (i = 0; i < 600; i = i + 1) begin
      {{data, codeword, flips, decoded, syndrome, status}} = vectors[i];
      #1 if (encoded == codeword && out == decoded && seen == syndrome
             && {{uncorrectable, corrected}} == status) right = right + 1;
    end
    $display("%0d right", right);
  end
endmodule
"""


needs_iverilog = pytest.mark.skipif(
    not shutil.which("iverilog") and not os.environ.get("CI"), reason="needs iverilog"
)


def simulate(text):
    Path("all.v").write_text(text)
    subprocess.run(["iverilog", "-g2001", "-o", "sim", "all.v"], check=True)
    return subprocess.run(["vvp", "sim"], text=True, capture_output=True)


@needs_iverilog
@pytest.mark.parametrize("name", [*CODES, "hamming11", "hsiao256", "none4", "dected8", "tmr12"])
def test_the_testbench_passes_and_can_fail(cli, name):
    text = cli("code", "verilog", name, "--testbench", "--name", "my_ecc")[1]
    good, bad = simulate(text), simulate(text.replace("] ^ flips[", "] ^ ~flips["))
    assert (good.returncode, good.stdout[:5], "my_ecc_decoder" in text) == (0, "PASS:", True)
    assert (bad.returncode, "FAIL" in bad.stdout, "PASS" in bad.stdout) == (1, True, False)


def test_a_module_name_must_be_an_identifier(cli):
    assert "no Verilog identifier" in cli("code", "verilog", "sec", "--name", "a b")[2]


@needs_iverilog
@pytest.mark.parametrize("source", [*CODES, "7-4.txt", "8-2.txt"])
def test_verilog_agrees_with_the_vectors(folder, source):
    (folder / "7-4.txt").write_text("0111100\n1011010\n1101001\n")
    rows = ["10100000", "10010000", "11001000", "11000100", "01000010", "01000001"]
    (folder / "8-2.txt").write_text("\n".join(["corrects: 2", *rows]))
    code = Code(source)
    sizes = {"n": code.n, "k": code.k, "r": max(1, code.n - code.k)}
    sizes |= {f"{key}4": size + -size % 4 for key, size in sizes.items()}
    total = 2 * sizes["k4"] + 2 * sizes["n4"] + sizes["r4"] + 4
    bench = BENCH.format(
        name=source.replace("-", "_") if source in CODES else f"code_{code.n}_{code.k}",
        total=total,
        **sizes,
    )
    (folder / "vectors.hex").write_text(code_vectors(source, format="readmemh", count=600))
    assert simulate(code_verilog(source) + bench).stdout.strip() == "600 right"


def test_csv_vectors_are_what_a_memory_does():
    mem, rows = Memory("8B"), list(csv.DictReader(code_vectors("hamming").splitlines()))
    for row in rows:
        mem.write(0, int(row["data"], 16))
        assert mem.peek(0) == int(row["codeword"], 16)
        if row["flips"]:
            mem.flip(0, map(int, row["flips"].split()))
        assert mem.peek(0) == int(row["received"], 16)
        assert mem.read(0) == (int(row["decoded"], 16), row["outcome"], int(row["syndrome"], 16))
    assert len({row["outcome"] for row in rows}) == 5
