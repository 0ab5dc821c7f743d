import numpy as np
import pytest

from slotwise import Code
from slotwise.tables.hints import ReadingHints
from slotwise.tables.reader import read_table
from slotwise.tables.roles import ADVERTISER_ID, PAYMENT
from tests.support.refusals import refused


@pytest.fixture
def payments(tmp_path):
    def read(separator, *cells, other="", **hints):
        lines = [("advertiser_id", "payment", "other"), *((f"a{n}", cell, other) for n, cell in enumerate(cells))]
        (tmp_path / "a.csv").write_text("\n".join(separator.join(f'"{cell}"' for cell in line) for line in lines))
        table = read_table(
            tmp_path / "a.csv", (ADVERTISER_ID, PAYMENT), hints=ReadingHints(**hints), warn=read.warnings.append
        )
        values = table.numbers("payment")
        table.check()
        return values.tolist()

    read.warnings = []
    return read


WRITTEN = {
    **dict.fromkeys(
        ["1,234.5", "1.234,5", "1 234,5", "1\xa0234.5", "1'234.5", "1234,5", "1.2345e3", "１２３４.５"], 1234.5
    ),
    **dict.fromkeys(["$1,234,567", "1.234.567 €", "EUR 1234567", "12,34,567", " US$ 1234567 ", "1234567,-"], 1_234_567),
    **dict.fromkeys(["-5", "−5", "(5)", "5-", "-$5", "$-5"], -5),
    **dict.fromkeys(["0,125", "12.5%", "12,5 %", ".125"], 0.125),
}


@pytest.mark.parametrize("cell", WRITTEN)
def test_a_number_that_has_one_reading(payments, cell):
    assert payments(";", cell) == [WRITTEN[cell]]


@pytest.mark.parametrize(
    "cell", ["n/a", "NaN", "inf", "1e999", "#DIV/0!", "about 5", "5k", "1,23,4", "1.2.3", "12 34", "3-5"]
)
def test_anything_else_is_refused(payments, cell):
    with refused(Code.INVALID, line=2, field="payment"):
        payments(",", cell)


def test_a_doubtful_number_is_settled_by_the_others(payments):
    assert payments(";", "1.500", "2,5") == [1500, 2.5]
    assert payments(";", "1.500", "2.5") == [1.5, 2.5]
    assert payments(",", "1,500", "2,5") == [1.5, 2.5]
    assert payments(";", "1.500", other="2,5") == [1500]
    assert payments("\t", "1,500", other="2.5") == [1500]
    assert payments(",", "1.500") == payments("\t", "1.500") == [1.5]
    assert not payments.warnings


def test_thousands_in_a_comma_separated_file_are_assumed_aloud(payments):
    assert payments(",", "1,500") == [1500]
    assert "--decimal comma" in payments.warnings[0]


@pytest.mark.parametrize(
    ("separator", "cell", "other"), [(";", "1.500", ""), (";", "1,500", ""), ("\t", "1,500", ""), (",", "1.500", "2,5")]
)
def test_or_else_the_user_is_asked(payments, separator, cell, other):
    with refused(Code.AMBIGUOUS, line=2):
        payments(separator, cell, other=other)
    assert {payments(separator, cell, other=other, decimal=mark)[0] for mark in ("point", "comma")} == {1.5, 1500}


def test_empty_cells_and_bounds():
    table = read_table({"a": ["x"] * 4, "b": ["", " - ", "-1", "3"]})
    assert np.isnan(table.numbers("b", required=False, least=0, most=1)).all()
    assert {row: [fault.cause for fault in faults] for row, faults in table.rejected.items()} == {
        2: ["b -1 is negative"],
        3: ["b 3 is above 1"],
    }
