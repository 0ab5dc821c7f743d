import pytest

from slotwise.tables.parsing.quantities import share, share_of_whole


@pytest.mark.parametrize(("text", "value"), [("7%", 0.07), (" 0.07 ", 0.07), ("120%", 1.2), ("2", 2), (0.5, 0.5)])
def test_a_share_is_a_number_or_a_percentage(text, value):
    assert share(text) == value


@pytest.mark.parametrize(("text", "value"), [("25", 0.25), (25, 0.25), ("0.25", 0.25), ("1", 1), ("1%", 0.01)])
def test_a_bare_number_above_one_is_a_percentage_of_a_whole(text, value):
    assert share_of_whole(text) == value


@pytest.mark.parametrize("text", ["", "%", "lots", "5%%", "-1", "101", "101%", "nan", "inf"])
def test_anything_else_is_refused(text):
    with pytest.raises(ValueError, match="must be a share"):
        share_of_whole(text)
