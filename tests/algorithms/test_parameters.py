import ast
import dataclasses
import inspect
import itertools

import pytest
from slotwise.algorithms.search.auction.parameters import AuctionParameters

from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.algorithms.search.parameters import SearchParameters
from slotwise.version import package_folder


@pytest.mark.parametrize(
    ("kind", "instance"),
    [(SearchParameters, "PARAMETERS"), (SchedulingParameters, "SCHEDULING"), (AuctionParameters, "AUCTION")],
)
def test_every_parameter_has_a_reason_and_a_use(kind, instance):
    body = ast.parse(inspect.getsource(kind)).body[0].body
    explained = [one.target.id for one, after in itertools.pairwise(body) if isinstance(after, ast.Expr)]
    assert explained == [field.name for field in dataclasses.fields(kind)]
    source = "".join(path.read_text("utf-8") for path in (package_folder("slotwise") / "algorithms").rglob("*.py"))
    assert [name for name in explained if f"{instance}.{name}" not in source] == []
