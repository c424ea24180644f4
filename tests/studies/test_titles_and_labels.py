"""What people read of a study: its title, and its parameters in words."""

from eccmem import studies
from eccmem.reports.pages import study_page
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
