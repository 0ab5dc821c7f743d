"""Write the reference of commands and of JSON keys from the code. `make docs` runs it."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from enum import Enum
from itertools import pairwise
from pathlib import Path
from pkgutil import resolve_name
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin, get_type_hints

import typer
from pydantic import BaseModel

from slotwise.errors import Code
from slotwise_ctl.main import COMMANDS, _build_app

REFERENCE = Path(__file__).parents[1] / "docs" / "reference"
NOTICE = "<!-- `make docs` writes this page from the code. Edit the help texts and docstrings there. -->"

ANSWERS = {
    "`submit`, `score`, `report` and `wait` for a plan": "slotwise.reporting.plan_answer:PlanAnswer",
    "`report` of several runs": "slotwise.reporting.comparison.tables:ComparisonAnswer",
    "`report --advertiser`": "slotwise.reporting.campaign.figures:CampaignReport",
    "`report` of a range of dates": "slotwise.reporting.statement.figures:Statement",
    "`quote`": "slotwise.reporting.quotes:QuoteAnswer",
    "`avails`": "slotwise.reporting.avails.figures:Avails",
    "`backtest`, and `report` and `wait` for one": "slotwise.reporting.backtest.figures:BacktestFigures",
    "`replay`, and `report` and `wait` for one": "slotwise.reporting.replay.figures:ReplayFigures",
    "`export`": "slotwise.reporting.exports.files:ExportAnswer",
    "`ingest`": "slotwise_ingestion.answers:IngestionSummary",
    "`datasets`": "slotwise.storage.datasets:DatasetList",
    "`status`, `cancel` and `submit` without waiting": "slotwise.runs.status:RunSummary",
    "`runs`": "slotwise.runs.status:RunList",
    "`delete`": "slotwise.garbage_collection:Deleted",
    "`gc`": "slotwise.garbage_collection:Collected",
    "`serve`": "slotwise_web.operations.answers:Serving",
    "`user add`": "slotwise_web.operations.answers:AddedUser",
    "`token add`": "slotwise_web.operations.answers:AddedToken",
    "`backup` and `restore`": "slotwise_web.operations.answers:BackupContents",
    "`sweep`": "slotwise.study.run_sweep:SweepAnswer",
    "`generate advertisers`": "slotwise.study.generator:GeneratedBook",
    "`demo`": "slotwise_ctl.demonstration:DemoAnswer",
    "`up`": "slotwise_ctl.local_cluster:ClusterAccess",
    "`workers`": "slotwise.runs.cluster.broker:WorkerList",
    "`doctor`": "slotwise_ctl.health_checks:Health",
}
"""The model that each command line prints with `--json`."""

SHARED_FLAGS = ("--store", "--broker", "--json", "--decimal", "--date-order", "--encoding")
"""Many commands take these, so they are described once."""

PLAIN_TYPES: dict[Any, str] = {
    str: "text",
    bool: "true or false",
    int: "whole number",
    float: "number",
    Decimal: "decimal, as text",
    date: "date",
    datetime: "time",
    Path: "text",
    NoneType: "null",
    Any: "any value",
}


class Key(NamedTuple):
    name: str
    annotation: Any
    meaning: str


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = [[" ".join(cell.split()).replace("|", r"\|") for cell in line] for line in lines]
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def page(title: str, *paragraphs: str) -> str:
    return "\n\n".join([NOTICE, f"# {title}", *paragraphs]) + "\n"


def commands() -> dict[str, Any]:
    """Every command by its words after `ctl`. Their class is private to Typer."""
    group: Any = typer.main.get_command(_build_app(COMMANDS))
    found = {}
    for name in COMMANDS:
        command = group.commands[name]
        if hasattr(command, "commands"):
            found |= {f"{name} {word}": subcommand for word, subcommand in command.commands.items()}
        else:
            found[name] = command
    return found


def flag_rows(command: Any) -> dict[str, tuple[str, str, str]]:
    """Each argument and flag as `--help` shows it: its spelling, its default and its meaning."""
    rows = {}
    for parameter in command.params:
        if parameter.hidden:
            continue
        spelling, meaning = parameter.get_help_record(command.context_class(command))
        if parameter.param_type_name == "argument":
            spelling = parameter.metavar
        meaning, _, notes = meaning.partition("  [")
        default = re.search(r"[Dd]efault: (.*?)[.\]]$", f"{meaning} {notes}".strip())
        meaning = re.sub(r" Default: .*", "", meaning)
        if parameter.envvar:
            meaning += f" Or set `{parameter.envvar}`."
        shown_default = default[1] if default else ""
        rows[parameter.opts[0]] = (f"`{spelling}`", "required" if parameter.required else shown_default, meaning)
    return rows


def commands_page() -> str:
    header = ("flag", "default", "meaning")
    shared = {}
    sections = []
    for name, command in commands().items():
        rows = flag_rows(command)
        taken = {flag: rows.pop(flag) for flag in SHARED_FLAGS if flag in rows}
        shared |= taken
        description, _, examples = command.help.partition("\n\n\b\nExamples:\n")
        sections += [f"## ctl {name}", description]
        if examples:
            sections.append(f"```text\n{textwrap.dedent(examples)}\n```")
        if rows:
            sections.append(table(header, rows.values()))
        sections.append(f"[Shared flags](#shared-flags): {', '.join(f'`{flag}`' for flag in taken)}.")
    return page(
        "Commands",
        "This is what `ctl COMMAND --help` prints. [The command line](cli.md) has the rules that commands share.",
        ", ".join(f"[{name}](#ctl-{name.replace(' ', '-')})" for name in commands()),
        "## Shared flags",
        table(header, (shared[flag] for flag in SHARED_FLAGS)),
        *sections,
    )


def attribute_docstrings(owner: type) -> dict[str, str]:
    """The docstring under each attribute of a class, inherited ones included. Python keeps them only in the source."""
    found = {}
    for base in reversed(owner.__mro__):
        if base in BaseModel.__mro__ or base.__module__ in ("builtins", "enum", "typing"):
            continue
        definition: Any = ast.parse(textwrap.dedent(inspect.getsource(base))).body[0]
        for statement, following in pairwise(definition.body):
            match statement, following:
                case (
                    ast.AnnAssign(target=ast.Name(name)) | ast.Assign(targets=[ast.Name(name)]),
                    ast.Expr(ast.Constant(str(docstring))),
                ):
                    found[name] = docstring
    return found


def keys_of(model: type[BaseModel]) -> list[Key]:
    model.model_rebuild()
    docstrings = attribute_docstrings(model)
    keys = [
        Key(field.serialization_alias or name, field.annotation, docstrings.get(name, ""))
        for name, field in model.model_fields.items()
        if not field.exclude
    ]
    for name, computed in model.model_computed_fields.items():
        annotation = get_type_hints(computed.wrapped_property.fget)["return"]
        keys.append(Key(computed.alias or name, annotation, computed.description or ""))
    return keys


def types_within(annotation: Any) -> Iterator[type]:
    """The models and enums that an annotation names."""
    for argument in get_args(annotation):
        yield from types_within(argument)
    if inspect.isclass(annotation) and not get_origin(annotation) and issubclass(annotation, BaseModel | Enum):
        yield annotation


def reachable(roots: Iterable[type]) -> list[type]:
    """The given models and every model and enum within them, once each, and each after its first user."""
    found: list[type] = []
    waiting = list(roots)
    while waiting:
        kind = waiting.pop(0)
        if kind not in found:
            found.append(kind)
            if issubclass(kind, BaseModel):
                waiting[:0] = [inner for key in keys_of(kind) for inner in types_within(key.annotation)]
    return found


def titles_of(kinds: Sequence[type]) -> dict[type, str]:
    """Each class's name as words. Classes of one name are told apart by a number."""
    titles = {}
    for place, kind in enumerate(kinds):
        words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", kind.__name__).capitalize()
        namesakes = sum(earlier.__name__ == kind.__name__ for earlier in kinds[:place])
        titles[kind] = f"{words} {namesakes + 1}" if namesakes else words
    return titles | {Code: "Error codes"}


def in_words(annotation: Any, titles: Mapping[type, str]) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return in_words(arguments[0], titles)
    if origin is Literal:
        return " or ".join(f"`{value}`" for value in arguments)
    parts = [in_words(argument, titles) for argument in arguments if argument is not ...]
    if origin in (Union, UnionType):
        return " or ".join(dict.fromkeys(parts))
    if origin in (dict, Mapping):
        return f"map to {parts[1]}"
    if origin:
        return f"list of {' and '.join(dict.fromkeys(parts))}"
    if annotation in titles:
        return f"[{titles[annotation]}](#{titles[annotation].lower().replace(' ', '-')})"
    return PLAIN_TYPES[annotation]


def section(kind: type, titles: Mapping[type, str]) -> str:
    if issubclass(kind, BaseModel):
        keys = [(f"`{key.name}`", in_words(key.annotation, titles), key.meaning) for key in keys_of(kind)]
        body = table(("key", "type", "meaning"), keys)
    else:
        assert issubclass(kind, Enum)
        meanings = attribute_docstrings(kind)
        if meanings:
            body = table(("value", "meaning"), [(f"`{one.value}`", meanings.get(one.name, "")) for one in kind])
        else:
            body = f"One of {', '.join(f'`{one.value}`' for one in kind)}."
    summary = inspect.cleandoc(kind.__doc__ or "").split("\n\n")[0]
    return "\n\n".join(filter(None, [f"## {titles[kind]}", summary, body]))


def answer_types() -> list[type]:
    return reachable([*map(resolve_name, ANSWERS.values()), Code])


def json_page() -> str:
    kinds = answer_types()
    titles = titles_of(kinds)
    answers = [(command, in_words(resolve_name(model), titles)) for command, model in ANSWERS.items()]
    return page(
        "JSON",
        "With `--json`, a command prints one object. In Python, a result's `summary()` has the same keys.\n"
        "[Reports](reports.md#how-figures-are-counted) says how the figures of a plan are counted.",
        table(("command", "prints"), answers),
        *(section(kind, titles) for kind in kinds),
    )


PAGES = {"commands.md": commands_page, "json.md": json_page}

if __name__ == "__main__":
    for file_name, text_of in PAGES.items():
        (REFERENCE / file_name).write_text(text_of(), encoding="utf-8", newline="\n")
