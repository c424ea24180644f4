"""`code encode`, `decode`, `syndrome` and `c`, and hints for names."""

import csv
import json
import subprocess

import pytest
from encoders import needs

from eccmem import EccmemError
from eccmem.codes import Code, code_vectors
from eccmem.codes.catalogue import CODES


def rows(cli, *arguments):
    status, out, err = cli("code", *arguments, "--json")
    assert (status, err) == (0, "")
    return json.loads(out)["rows"]


def test_published_check_bytes(cli):
    found = rows(cli, "encode", "hamming", "1", "0xDEAD_BEEF_CAFE_BABE")
    assert [row["checks"] for row in found] == ["0x83", "0x3A"]


def test_the_working_of_an_encoding(cli):
    assert cli("code", "encode", "sec4", "0b1101")[1].splitlines() == [
        "Data 0xD",
        "  check bit 0   2 ones under 0xB: even, so 0",
        "  check bit 1   3 ones under 0xD: odd, so 1",
        "  check bit 2   2 ones under 0xE: even, so 0",
        "Checks 0x2",
    ]


def test_a_stored_word_is_decoded(cli):
    (row,) = rows(cli, "decode", "hamming", "0x21", "0x83")
    assert (int(row["data"], 16), row["status"], row["bits"]) == (1, "corrected", [5])
    last = cli("code", "decode", "sec4", "0xD", "0x3")[1].splitlines()[-1]
    assert last == "Corrected: check bit 0 (bit 4). The data is 0xD."
    last = cli("code", "decode", "hamming", "0x7", "0x83")[1].splitlines()[-1]
    assert last == "Uncorrectable. The data cannot be trusted."


@pytest.mark.parametrize("name", ["hamming16", "hsiao16", "dected8", "tmr4"])
def test_each_column_names_its_bit(cli, name):
    for bit, column in enumerate(Code(name).matrix.T):
        value = sum(int(one) << row for row, one in enumerate(column))
        assert rows(cli, "syndrome", name, hex(value))[0]["bits"] == [bit]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("encode hsiao32 DEADBEEF", "write hex like 0x2A"),
        ("syndrome hsiao32 011", "its base is not clear"),
        ("syndrome hsiao32 0x80", "wider than the 7 bits"),
        ("c hsiao32 --name 1x", "no C identifier"),
        ("show (39,32)", "did you mean hsiao32 or hamming32?"),
        ("show SECDED(72,64)", "did you mean hamming64?"),
        ("show bch28", "did you mean dected28?"),
    ],
)
def test_refusals(cli, arguments, message):
    status, _, err = cli("code", *arguments.split())
    assert (status, message in " ".join(err.split())) == (2, True), err


@pytest.mark.parametrize(
    ("name", "k", "meant"), [("secded72", 72, "hamming64"), ("hsiao39", 39, "hsiao32")]
)
def test_a_length_for_a_width_still_works_with_a_warning(name, k, meant):
    with pytest.warns(UserWarning, match=f"write {meant}"):
        assert Code(name).k == k


def literal(value, bits):
    limbs = [hex(value >> at & 2**64 - 1) + "u" for at in range(0, max(1, bits), 64)]
    return limbs[0] if len(limbs) == 1 else "{{" + ", ".join(limbs) + "}}"


@needs("cc")
def test_the_c_header_agrees_with_the_vectors_for_every_family(cli, folder):
    (folder / "inv.txt").write_text("invert: 0x2A\n" + cli("code", "show", "hsiao32")[1])
    names, main = [*CODES, "hamming11", "tmr8", "inv.txt"], ["int main(void) { int wrong = 0;"]
    for number, name in enumerate(names):
        code, ecc = Code(name), f"e{number}"
        k, r = code.k, code.n - code.k
        assert cli("code", "c", name, "--name", ecc, "--output", f"{ecc}.h")[0] == 0
        table = []
        for row in csv.DictReader(code_vectors(name, count=300).splitlines()):
            sent, got = int(row["codeword"], 16), int(row["received"], 16)
            data = [
                literal(value, k) for value in (sent % 2**k, got % 2**k, int(row["decoded"], 16))
            ]
            status = ["clean", "corrected", "uncorrectable"].index(row["status"])
            table.append(
                f"{{{', '.join(data)}, {literal(sent >> k, r)}, {literal(got >> k, r)}, {status}}}"
            )
        main.insert(0, f'#include "{ecc}.h"')
        main.append(
            f"{{ static struct {{ {ecc}_data_t sent, got, want; {ecc}_checks_t checks, stored; "
            f"int status; }} v[] = {{{', '.join(table)}}}; for (int i = 0; i < 300; i++) {{ "
            f"{ecc}_checks_t c = {ecc}_encode(v[i].sent); "
            f"wrong += memcmp(&c, &v[i].checks, sizeof c) || "
            f"{ecc}_decode(&v[i].got, v[i].stored) != v[i].status || "
            f'memcmp(&v[i].got, &v[i].want, sizeof v[i].got); }} printf("%d ", wrong); }}'
        )
    (folder / "main.c").write_text(
        "\n".join(["#include <stdio.h>\n#include <string.h>", *main, "}"])
    )
    strict = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    subprocess.run(["cc", *strict, "-o", "main", "main.c"], check=True)
    assert subprocess.check_output("./main", text=True).split() == ["0"] * len(names)


def test_an_unknown_name_still_lists_the_families():
    with pytest.raises(EccmemError, match="choose from hamming"):
        Code("golay23")
