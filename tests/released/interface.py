"""`python -m tests.released.interface NAME` records this version's public interface in NAME/interface.json.

Record one for each release. It holds the Python signatures, every command's flags, and the keys of their JSON.
"""

import contextlib
import inspect
import json
import sys
import tempfile
from pathlib import Path

import typer

import slotwise
import slotwise_ingestion
from slotwise_ctl.main import COMMANDS, _build_app
from tests.ctl.in_process import Ctl
from tests.released.record import fill, fill_month


def signatures():
    """By public callable: each parameter's kind and default, in order."""
    public = {name: getattr(slotwise, name) for name in slotwise.__all__}
    callables = {name: value for name, value in public.items() if inspect.isfunction(value)}
    callables |= {"Solution": slotwise.Solution, "ingest": slotwise_ingestion.ingest}
    callables["ingest_plays"] = slotwise_ingestion.ingest_plays
    for kind in (name for name in public if name.endswith("Result")):
        callables |= {f"{kind}.{name}": getattr(public[kind], name) for name in dir(public[kind]) if name[0] != "_"}
    return {
        name: [[one.name, one.kind.name, repr(one.default)] for one in inspect.signature(value).parameters.values()]
        for name, value in callables.items()
        if callable(value)
    }


def flags(command=None, path="ctl"):
    """By command: its flags, hidden ones included."""
    command = command or typer.main.get_command(_build_app(COMMANDS))
    found = {path: sorted(flag for parameter in command.params for flag in parameter.opts if flag.startswith("-"))}
    for name, subcommand in getattr(command, "commands", {}).items():
        found |= flags(subcommand, f"{path} {name}")
    return found


def json_keys(ctl):
    """By command line: the dotted path of every key that it prints."""
    first, again, *_ = fill(ctl)
    planned, in_flight, lapsed, tested = fill_month(ctl)
    Path("large.csv").write_text("advertiser_id,North,hours\nlarge,2000,06:00-12:00\n")
    Path("new.csv").write_text("advertiser_id,payment,North\nnew,5,2\n")
    ctl("export", first, "--output", "plan.csv")
    town = ("--trajectories", "points.csv", "--billboards", "billboards.csv")
    counts = ("--impressions", "history.csv", "--billboards", "screens.csv", "--slot", "6h")
    commands = {
        "ingest": ("ingest", "more", *town),
        "ingest --dry-run": ("ingest", "more", *town, "--dry-run"),
        "ingest --slots": ("ingest", "more", "--slots", "slots.csv", "--exposures", "exposures.csv"),
        "submit": ("submit", "dated", "--advertisers", "book.csv"),
        "report": ("report", again),
        "report of several": ("report", first, again),
        "wait": ("wait", first),
        "quote": ("quote", first, "--advertisers", "new.csv"),
        "score": ("score", "dated", "--advertisers", "book.csv", "--allocation", "plan.csv"),
        "export": ("export", first, "--output", "plan.json"),
        "ingest --forecast": ("ingest", "more", *counts, "--forecast", "2025-03-17..2025-03-23"),
        "report on a forecast": ("report", planned),
        "report in flight": ("report", in_flight),
        "report with a lapsed option": ("report", lapsed),
        "report for a client": ("report", in_flight, "--advertiser", "Bank"),
        "report of a back-test": ("report", tested),
        "avails": ("avails", planned),
        "quote with alternatives": ("quote", in_flight, "--advertisers", "large.csv"),
        "generate": ("generate", "advertisers", "model"),
        "sweep": ("sweep", "model", "--algorithm", "bg", "--delta", "50%"),
        **{name: (name,) for name in ("datasets", "runs", "doctor", "gc")},
        **{name: (name, first) for name in ("status", "cancel", "delete")},
    }
    return {name: sorted(_paths(ctl.json(*words))) for name, words in commands.items()}


def _paths(value, prefix=""):
    if isinstance(value, dict):
        return {path for key, inner in value.items() for path in (prefix + key, *_paths(inner, f"{prefix}{key}."))}
    return {path for inner in value for path in _paths(inner, prefix)} if isinstance(value, list) else set()


if __name__ == "__main__":
    destination = Path(__file__).parent.resolve() / sys.argv[1] / "interface.json"
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        parts = {"signatures": signatures(), "flags": flags(), "json_keys": json_keys(Ctl("store"))}
    lines = [
        f' "{part}": {{\n' + ",\n".join(f"  {json.dumps(name)}: {json.dumps(one)}" for name, one in entries.items())
        for part, entries in parts.items()
    ]
    destination.write_text("{\n" + "\n },\n".join(lines) + "\n }\n}\n")
