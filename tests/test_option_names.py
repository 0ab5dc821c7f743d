import pytest

import slotwise
from slotwise.option_names import naming_arguments, option
from slotwise.rounds.threads import call_all
from tests.support.towns import busy_town, keep, write


@pytest.mark.parametrize(
    ("given", "flag", "argument"),
    [
        (("date_order",), "--date-order", "`date_order`"),
        (("decimal", "comma"), "--decimal comma", "decimal='comma'"),
        (("calendar", True), "--calendar", "calendar=True"),
        (("billboard_column", {"id": "a b"}), "--billboard-column 'id=a b'", "billboard_columns={'id': 'a b'}"),
    ],
)
def test_an_option_is_named_as_its_reader_would_type_it(given, flag, argument):
    with naming_arguments():
        assert call_all([lambda: option(*given)], lambda _: None, 1) == [argument]
    assert option(*given) == flag


def test_each_front_gives_advice_that_works_there(ctl):
    book = write("book.csv", "advertiser_id;payment;North \n a;1,500;20")
    submit = ("submit", keep(ctl, busy_town()), "--advertisers", book, "--algorithm", "bg")
    assert "Pass --decimal point or --decimal comma" in ctl.refused(*submit)
    assert ctl.json(*submit, "--decimal", "comma")["payments"] == 1.5
    with pytest.raises(slotwise.InputError, match="Pass decimal='point' or decimal='comma'"):
        slotwise.solve(busy_town(), book, algorithm="bg")
    assert slotwise.solve(busy_town(), book, algorithm="bg", decimal="point").summary()["payments"] == 1500
