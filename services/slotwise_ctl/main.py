"""The `ctl` program: its list of commands, and how errors become exit statuses."""

import gc
import importlib
import inspect
import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated

import typer

from slotwise.errors import InputError, SlotwiseError
from slotwise_ctl import printing

COMMANDS = (
    *("demo", "ingest", "submit", "quote", "score", "backtest", "report", "export"),
    *("datasets", "runs", "status", "wait", "cancel", "delete", "gc"),
    *("generate", "sweep"),
    *("up", "workers", "doctor"),
)
"""Each is a module of `commands`, with a function of the same name or, if it has subcommands, a Typer `app`."""

HELP = """Hand out billboard slots to advertisers with the least regret.

It also proves how close to the best the plan is, for a given audience or forecast.

Examples:
  ctl demo
  ctl ingest city --trajectories trips.csv --billboards billboards.csv
  ctl submit city --advertisers advertisers.csv --output plan.csv
  ctl submit --help
"""


def main() -> None:
    # Importing the numerical libraries makes many objects and no garbage. Searching them, then and again at exit, would
    # be a fifth of a short command's time.
    gc.set_threshold(100_000)
    status = run(sys.argv[1:])
    gc.freeze()
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    """Carry out one command line. The exit status is 0 when done, 2 for bad input or usage, and 1 otherwise."""
    asked = [name for name in arguments[:1] if name in COMMANDS]
    try:
        with _warnings_shown():
            typer.main.get_command(_build_app(asked or COMMANDS)).main(list(arguments), prog_name="ctl")
    except SystemExit as stop:
        return 2 if stop.code == 2 else int(bool(stop.code))
    except SlotwiseError as error:
        printing.note(f"Error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except OSError as error:
        printing.note(f"Error: {error.filename}: {error.strerror}" if error.filename else f"Error: {error}")
        return 1
    except MemoryError:
        printing.note("Error: this machine ran out of memory")
        return 1
    return 0


def _build_app(names: Sequence[str]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback(help=_help_text(HELP))(_global_options)
    for name in names:
        module = importlib.import_module(f"slotwise_ctl.commands.{name}")
        if group := getattr(module, "app", None):
            for command in group.registered_commands:
                command.help = _help_text(inspect.getdoc(command.callback) or "")
            app.add_typer(group, name=name)
        else:
            function = getattr(module, name)
            app.command(name, help=_help_text(inspect.getdoc(function) or ""))(function)
    return app


def _help_text(docstring: str) -> str:
    """Keep the lines of the examples as they are; other paragraphs are wrapped to the terminal."""
    return docstring.replace("\n\nExample", "\n\n\b\nExample")


def _print_version(asked: bool) -> None:
    if asked:
        from slotwise.version import release

        printing.say(f"slotwise {release()}")
        raise typer.Exit


def _global_options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version and exit.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    pass


class _WarningHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        printing.note(record.getMessage())


@contextmanager
def _warnings_shown() -> Iterator[None]:
    """Send what Slotwise's packages log as warnings to standard error, as plain lines."""
    handler = _WarningHandler(logging.WARNING)
    handler.addFilter(lambda record: record.name.startswith("slotwise"))
    logging.root.addHandler(handler)
    try:
        yield
    finally:
        logging.root.removeHandler(handler)
