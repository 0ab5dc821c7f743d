import pytest

from slotwise import wording
from slotwise_ctl.printing import print_table


@pytest.mark.parametrize(
    ("value", "nearest", "at_most"),
    [(0, "0", "0"), (68.75, "68.75", "68.8"), (65_800.2, "65,800", "65,801"), (0.00042001, "0.00042", "0.000421")],
)
def test_numbers(value, nearest, at_most):
    assert (wording.number(value), wording.at_most(value)) == (nearest, at_most)


@pytest.mark.parametrize(
    ("part", "nearest", "at_most"),
    [(0, "0.0%", "0.0%"), (0.001, "<0.01%", "0.01%"), (0.7, "0.70%", "0.70%"), (12.31, "12.3%", "12.4%")],
)
def test_shares(part, nearest, at_most):
    assert (wording.percent(part, 100), wording.percent_at_most(part, 100)) == (nearest, at_most)


def test_a_column_has_the_same_decimals_unless_a_figure_would_vanish():
    column = [0.004, 12, 31.25, 1500]
    assert [*map(wording.column_format(column), column)] == ["0.0", "12.0", "31.2", "1,500.0"]
    assert wording.column_format(column, never_zero=True)(0.004) == "0.004"


def test_a_table_lines_up_figures_and_wide_letters(capsys):
    print_table(["name", "size"], [["東京", 1200], ["[red]\n", 5]])
    assert capsys.readouterr().out.splitlines() == [
        "name      size",
        "--------------",
        "東京     1,200",
        "[red]\\n      5",
    ]
