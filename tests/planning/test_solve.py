"""The use cases as a front sees them."""

import pytest

from slotwise.algorithms.options import Options
from slotwise.algorithms.registry import warm_up
from slotwise.errors import InputError
from slotwise.model.regret import Rules
from slotwise.planning.inputs import Tables
from slotwise.planning.listener import Listener
from slotwise.planning.solve import SolveRequest, solve, submit
from slotwise.planning.stored import NamedDataset, load_report, open_dataset
from slotwise.tables.reader import strings_as_paths
from tests.support.towns import busy_town, save_dataset, write

BOOK = [{"advertiser_id": "a", "payment": 100, "North": 30, "South": 1000, "note": "call back"}]


def request(dataset, advertisers=BOOK):
    tables = Tables(advertisers=advertisers)
    return SolveRequest(dataset=dataset, tables=tables, rules=Rules(), algorithm="bg", options=Options(effort=2))


def test_warnings_are_in_the_response_and_are_neither_printed_nor_logged(runs, capsys, caplog):
    warm_up("bg")
    caplog.clear()
    save_dataset(runs.store, "town", busy_town())
    asked, heard = request(open_dataset(runs.store, "town")), []
    response = solve(asked, Listener(on_warning=heard.append))
    assert response.warnings == tuple(heard) == submit(asked, runs).warnings
    unmeetable, option = response.warnings
    assert response.answer.readings[0].unused == ["note"] and "no plan can satisfy a in South" in unmeetable
    assert option == "--effort is for search, and makes no difference to bg."
    assert (caplog.text, *capsys.readouterr()) == ("", "", "")


def test_a_stored_run_has_the_figures_of_one_in_memory(runs):
    save_dataset(runs.store, "town", busy_town())
    asked = request(open_dataset(runs.store, "town"))
    in_memory = solve(asked).report.as_json()
    stored = load_report(runs, runs.wait(submit(asked, runs).run_id).run_id).as_json()
    assert {key for key in stored if stored[key] != in_memory.get(key)} == {"run_id", "state", "solve_seconds"}


def test_a_string_is_not_opened_unless_the_front_marks_it_as_a_path(tmp_path):
    path = str(write(tmp_path / "book.csv", "advertiser_id,payment,North \n a,100,30"))
    town = NamedDataset(busy_town())
    for text in (path, [path]):
        with pytest.raises(InputError, match="must be a path, a data frame"):
            solve(request(town, text))
        assert solve(request(town, strings_as_paths(text))).report.totals.payments == 100
