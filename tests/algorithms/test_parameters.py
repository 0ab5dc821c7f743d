import ast
import dataclasses
import inspect
import itertools

import pytest

from slotwise.algorithms.scheduling.auction.parameters import AuctionParameters
from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.algorithms.scheduling.sales.parameters import SalesParameters
from slotwise.algorithms.search.parameters import SearchParameters
from slotwise.version import package_folder


@pytest.mark.parametrize("kind", [SearchParameters, SchedulingParameters, AuctionParameters, SalesParameters])
def test_every_parameter_has_a_reason_and_a_use(kind):
    body = ast.parse(inspect.getsource(kind)).body[0].body
    explained = [one.target.id for one, after in itertools.pairwise(body) if isinstance(after, ast.Expr)]
    assert explained == [field.name for field in dataclasses.fields(kind)]
    modules = (ast.parse(path.read_text("utf-8")) for path in (package_folder("slotwise") / "algorithms").rglob("*.py"))
    used = {node.attr for module in modules for node in ast.walk(module) if isinstance(node, ast.Attribute)}
    assert set(explained) <= used
