import pytest

from portal.web.glossary import explained, help_mark, meanings, term_in


@pytest.mark.parametrize(
    ("label", "term"),
    [
        ("Unsettled obligation ($)", "Unsettled obligation"),
        ("Class A MW", "Class A"),
        ("Paths", "Path"),
        ("Paid to ARRs", "ARR"),
        ("Load obligation of record", ""),
        ("Status", ""),
    ],
)
def test_a_label_is_matched_whole_or_by_an_acronym(label, term):
    assert term_in(label) == term


def test_a_label_carries_its_meaning_and_any_other_is_left_alone():
    assert meanings()["Window"] in explained("Window")
    assert meanings()["Window"] in help_mark("Window")
    assert "&lt;b&gt;" in explained("<b>FTR")
    assert (explained("Status"), help_mark("Status")) == ("Status", "")
