"""The `ctl` program: its list of commands, and how errors become exit statuses.

Ctrl-C gives a traceback until `main` is called, so whatever takes time to import is imported in a function.
"""

import gc
import importlib
import os
import sys
from collections.abc import Sequence

from slotwise_ctl.interruption import InterruptHandler

TYPE_CHECKING = False
if TYPE_CHECKING:
    import typer

COMMANDS = (
    *("demo", "ingest", "submit", "avails", "quote", "score", "backtest", "replay", "report", "export"),
    *("datasets", "runs", "status", "wait", "cancel", "delete", "gc"),
    *("serve", "user", "token", "backup", "restore"),
    *("generate", "sweep"),
    *("up", "workers", "doctor"),
)
"""Each is the name, in a module of `commands`, of a function or of a Typer with subcommands."""
_SHARED_MODULES = {
    "sales": ("avails", "quote"),
    "results": ("report", "export"),
    "runs": ("runs", "status", "wait", "cancel"),
    "store": ("datasets", "delete", "gc"),
    "service": ("serve", "user", "token", "backup", "restore"),
    "synthetic": ("demo", "generate", "sweep"),
    "cluster": ("up", "workers", "doctor"),
}
"""Every other command has a module of its own name."""

HELP = """Hand out billboard slots to advertisers with the least regret.

It also proves how close to the best the plan is, for a given audience or forecast.

Examples:
  ctl demo
  ctl ingest city --trajectories trips.csv --billboards billboards.csv
  ctl submit city --advertisers advertisers.csv --output plan.csv
  ctl submit --help
"""

_INTERRUPTED = 130
"""The status with which Typer exits after Ctrl-C."""


def main() -> None:
    interrupts = InterruptHandler()
    try:
        interrupts.install()
        status = _run_with_tolerant_streams()
        interrupts.is_too_late = True
    except BaseException as error:
        interrupts.is_too_late = True
        if interrupts.pressed_at is None and not isinstance(error, KeyboardInterrupt):
            sys.excepthook(type(error), error, error.__traceback__)
        elif sys.stderr:
            print("Stopped.", file=sys.stderr)
        status = 1
    _exit(status)


def _run_with_tolerant_streams() -> int:
    from slotwise_ctl.standard_streams import make_tolerant

    output = make_tolerant()
    # Importing the numerical libraries makes many objects and no garbage. Searching them, then and again at exit, would
    # be a fifth of a short command's time.
    gc.set_threshold(100_000)
    status = run(sys.argv[1:])
    sys.stdout.flush()
    if output.error and not isinstance(output.error, BrokenPipeError):
        print(f"Error: standard output: {output.error.strerror}", file=sys.stderr)
    return status or int(output.error is not None)


def _exit(status: int) -> None:
    import signal

    from slotwise.rounds.threads import calls_under_way

    # Python's shutdown would give Ctrl-C back its power to kill, and so change the status of a command that has ended.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if calls_under_way():
        # Nobody wants their results, and shutting Python down under them would abort the process.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    gc.freeze()
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    """Carry out one command line. The exit status is 0 when done, 2 for bad input or usage, and 1 otherwise."""
    import typer

    from slotwise.errors import InputError, SlotwiseError
    from slotwise_ctl import printing

    asked = [name for name in arguments[:1] if name in COMMANDS]
    try:
        with printing.logged_warnings_shown():
            typer.main.get_command(_build_app(asked or COMMANDS)).main(list(arguments), prog_name="ctl")
    except SystemExit as stop:
        if stop.code == _INTERRUPTED:
            printing.note("Stopped.")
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


def _build_app(names: Sequence[str]) -> "typer.Typer":
    import inspect
    from typing import Annotated

    import typer

    version_option = typer.Option(
        "--version", help="Show the version and exit.", callback=_print_version, is_eager=True
    )

    def global_options(version: Annotated[bool, version_option] = False) -> None:
        pass

    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback(help=_help_text(HELP))(global_options)
    for name in names:
        home = next((module for module, commands in _SHARED_MODULES.items() if name in commands), name)
        command = getattr(importlib.import_module(f"slotwise_ctl.commands.{home}"), name)
        if isinstance(command, typer.Typer):
            for subcommand in command.registered_commands:
                subcommand.help = _help_text(inspect.getdoc(subcommand.callback) or "")
            app.add_typer(command, name=name)
        else:
            app.command(name, help=_help_text(inspect.getdoc(command) or ""))(command)
    return app


def _help_text(docstring: str) -> str:
    """Keep the lines of the examples as they are; other paragraphs are wrapped to the terminal."""
    return docstring.replace("\n\nExample", "\n\n\b\nExample")


def _print_version(asked: bool) -> None:
    if asked:
        from slotwise.version import release
        from slotwise_ctl import printing

        printing.say(f"slotwise {release()}")
        sys.exit(0)
