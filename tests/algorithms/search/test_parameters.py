import ast
import dataclasses
import inspect
import itertools

from slotwise.algorithms.search.parameters import SearchParameters
from slotwise.version import package_folder


def test_every_parameter_has_a_reason_and_a_use():
    body = ast.parse(inspect.getsource(SearchParameters)).body[0].body
    explained = [one.target.id for one, after in itertools.pairwise(body) if isinstance(after, ast.Expr)]
    assert explained == [field.name for field in dataclasses.fields(SearchParameters)]
    source = "".join(path.read_text("utf-8") for path in (package_folder("slotwise") / "algorithms").rglob("*.py"))
    assert [name for name in explained if f"PARAMETERS.{name}" not in source] == []
