import pytest

from gisclim.words import counted, place_name, share


@pytest.mark.parametrize(
    ("fraction", "text"), [(0, "0%"), (0.004, "under 1%"), (0.123, "12%"), (0.996, "over 99%"), (1, "100%")]
)
def test_a_share_is_not_rounded_to_none_or_all(fraction, text):
    assert share(fraction) == text


@pytest.mark.parametrize(("number", "text"), [(0, "0 days"), (1, "1 day"), (1.3, "1 day"), (1200, "1,200 days")])
def test_a_noun_agrees_with_the_number_as_printed(number, text):
    assert counted(number, "day") == text


def test_a_plural_can_be_irregular():
    assert counted(2, "class", "classes") == "2 classes"


def test_a_place_has_hemispheres_and_no_sign():
    assert place_name(-33.5, -70.25) == "33.5000° S, 70.2500° W"
