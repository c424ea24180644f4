"""What people read of a study: its title, and its parameters in words."""

import pytest

from eccmem import studies
from eccmem.reports.pages import study_page
from eccmem.studies.display.columns import interval
from eccmem.studies.study import present


def test_a_title_stays_text():
    study = studies.patterns("parity", flips=1, title="<b>PDR</b> {x} $\\frac{$ 5%\n\x1b")
    page = study_page(study, "eccmem")
    assert "<h1>&lt;b&gt;PDR&lt;/b&gt; {x} $\\frac{$ 5%" in page
    assert "<b>" not in page
    assert "\x1b" not in page
    assert "&lt;b&gt;PDR&lt;/b&gt;" in present(study).image("svg").decode()
    assert "title" not in present(study).parameter_texts()


def test_parameters_are_in_words_and_keep_their_keys():
    study = studies.channel("hamming", ber=[0.001, 0.01], words=2000, seed=12345)
    texts = present(study).parameter_texts()
    assert (texts["bit error rate"], texts["on-die ECC"]) == ("0.001, 0.01", "off")
    assert (texts["words"], texts["seed"]) == ("2,000", "12345")
    assert study.parameters["ber"] == [0.001, 0.01]
    assert "title" not in study.parameters


@pytest.mark.parametrize(
    ("low", "high", "text"),
    [(0.999996, 1.0, "0.9999 to 1"), (0.250001, 0.250002, "0.25 to 0.2501"), (1.0, 1.0, None)],
)
def test_a_narrow_interval_is_rounded_outwards(low, high, text):
    assert interval({"low": low, "high": high}) == text
