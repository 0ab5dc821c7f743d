"""The syntax trees of the product's source, for tests of rules that hold everywhere."""

import ast
from pathlib import Path

PROJECT = Path(__file__).parents[2]


def nodes():
    """Each node, with the path of its file from the project's root."""
    for path in sorted([*PROJECT.glob("shared/**/*.py"), *PROJECT.glob("services/**/*.py")]):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            yield path.relative_to(PROJECT).as_posix(), node
