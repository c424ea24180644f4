"""FIT tables as papers and wikis print them."""

import pytest

from eccmem import EccmemError
from eccmem.faults.fit_table import parse_fit_table

MARKDOWN = "| mode | transient | permanent |\n|---|---|---|\n| bit | 20 | 30 |\n| row | 0 | 10 |\n"
HEADINGS = "Kind,{},{}\nSingle Bit,20,30\nSingle Row,0,10\n"


@pytest.mark.parametrize(
    "text",
    [
        HEADINGS.format("Transient FIT", "Permanent FIT"),
        HEADINGS.format("FIT_transient", "FIT (permanent)"),
        HEADINGS.format("Transient fault rate [FIT/device]", "Permanent faults (FIT per chip)"),
        MARKDOWN,
        f"# Rates\n\nFrom our fleet, 2024.\n\n{MARKDOWN}\nSource: the vendor.\n",
        "Mode | Transient | Permanent\n:-- | --: | :-:\n**Bit** | **20** | 30\n`row` | 0 | 10",
        "| | bit | row |\n|-|-|-|\n| Transient FIT | 20 | 0 |\n| Permanent FIT | 30 | 10 |",
    ],
)
def test_each_form_gives_the_same_rates(text):
    table = parse_fit_table(text, "fit")
    rates = {mode: (r.transient, r.permanent) for mode, r in table.items() if r.permanent}
    assert rates == {"bit": (20, 30), "row": (0, 10)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADINGS.format("Transient FIT/Mbit", "Permanent FIT/Mbit"), "fit:1: .* for each chip"),
        (HEADINGS.format("Transient %", "Permanent %"), "fit:1: .* for each chip"),
        (HEADINGS.format("Transient (FIT/DIMM)", "Permanent"), "fit:1: .* for each chip"),
        (MARKDOWN + "bank 1 2\n", "fit:5: mode 'bank 1 2' is unknown"),
        (MARKDOWN + "| bank | 1 |\n", "fit:5: bank permanent"),
        (MARKDOWN + "\n" + MARKDOWN, "fit:6: mode 'mode' is unknown"),
    ],
)
def test_what_could_be_misread_is_refused(text, message):
    with pytest.raises(EccmemError, match=message):
        parse_fit_table(text, "fit")
