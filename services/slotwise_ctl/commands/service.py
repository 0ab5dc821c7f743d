"""The service's commands: `ctl serve`, `user add`, `token add`, `backup` and `restore`."""

import logging
import socket
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from slotwise.answers import Answer
from slotwise.errors import Code, InputError, SlotwiseError
from slotwise.storage.store import DEFAULT_STORE
from slotwise.wording import counted
from slotwise_ctl import options, printing
from slotwise_ctl.options import valued
from slotwise_web.operations.answers import AddedToken, AddedUser, Serving

user = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Add a user of the service.")
token = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Add a token for the service's API.")
Email = Annotated[str, typer.Argument(metavar="EMAIL", help="The user's email address.")]


def serve(
    host: Annotated[
        str, valued("ADDRESS", "Where to listen. Beyond this machine, put a TLS proxy in front.")
    ] = "127.0.0.1",
    port: Annotated[int, valued("PORT", "With 0, any free one.", min=0, max=65_535)] = 8000,
    replay: Annotated[
        datetime | None,
        valued("DATE", "Try a past year: today is this date, and moves with each night.", formats=["%Y-%m-%d"]),
    ] = None,
    demo: Annotated[
        bool,
        typer.Option(
            "--demo", help="Fill an empty store with a synthetic network, and print a link that signs you in."
        ),
    ] = False,
    store: options.Store = DEFAULT_STORE,
    broker: options.Broker = None,
    as_json: options.Json = False,
) -> None:
    """Run the service: one order book for a whole team, with its pages and its API.

    It keeps its database in the store's folder, or in the PostgreSQL that SLOTWISE_DATABASE names. The first start
    prints a link on which to make the admin.

    Examples:
      ctl serve
      ctl serve --store demo --demo
      ctl serve --store trial --replay 2025-01-01
    """
    from slotwise_web.start import Deployment, open_service

    with _listening(host, port) as listening:
        shown = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        own_url = f"http://{f'[{shown}]' if ':' in shown else shown}:{listening.getsockname()[1]}"
        deployment = Deployment.of(store, broker, own_url)
        _log_to_standard_error()
        open_service(deployment)
        from slotwise_web import server
        from slotwise_web.network.services import note_start

        note_start(deployment.url, replay.date() if replay else None)
        server.serve(listening, lambda: _announce(deployment.url, demo, as_json))


def _announce(url: str, is_demo: bool, as_json: bool) -> None:
    from slotwise_web.accounts.services import entry_link, welcome_link
    from slotwise_web.demo import open_demo
    from slotwise_web.network.book import network_row

    link = entry_link(open_demo(printing.note)) if is_demo else welcome_link()
    replay_day = network_row().replay_day
    lines = [f"Slotwise is at {url}{f', replaying {replay_day}' if replay_day else ''}. Ctrl-C stops it."]
    if link:
        lines.append(f"{'Sign in' if is_demo else 'Make the admin'} on this link, which is good once:\n  {link}")
    _answer(Serving(url=url, link=link), as_json, "\n".join(lines))


@user.command("add")
def add_user(
    email: Email,
    role: Annotated[Literal["viewer", "sales", "planner", "admin"], typer.Option(help="What the user may do.")],
    store: options.Store = DEFAULT_STORE,
    as_json: options.Json = False,
) -> None:
    """Add a user, and print a link on which to choose a password.

    Examples:
      ctl user add sales@example.com --role sales
    """
    _open(store, may_be_new=True)
    from slotwise_web.accounts import services
    from slotwise_web.accounts.models import Role

    added = services.add_user(None, email, Role(role))
    link = services.password_link(added)
    text = f"Added {added.email}. They choose a password on this link, within three days:\n  {link}"
    _answer(AddedUser(email=added.email, role=role, link=link), as_json, text)


@token.command("add")
def add_token(email: Email, store: options.Store = DEFAULT_STORE, as_json: options.Json = False) -> None:
    """Print a new token with a user's role. It is shown only this once.

    Examples:
      ctl token add sales@example.com
    """
    _open(store)
    from slotwise_web.accounts import services

    added, text = services.add_token(None, services.user_named(email))
    _answer(AddedToken(id=added.pk, token=text), as_json, text)


def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The zip archive to write.", dir_okay=False)],
    store: options.Store = DEFAULT_STORE,
    as_json: options.Json = False,
) -> None:
    """Write the service's database, and its part of the store, as they are at one moment. Sales go on meanwhile.

    Examples:
      ctl backup slotwise.zip
    """
    if not file.parent.is_dir():
        raise InputError(f"there is no folder {file.parent}", Code.UNWRITABLE, file=str(file))
    _open(store, migrates=False)
    from slotwise_web.operations.backup import back_up

    made = back_up(file)
    _answer(made, as_json, f"Wrote {file}: {counted(made.rows, 'row')} and {counted(made.blobs, 'file')} of the store.")


def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="What `ctl backup` wrote.", exists=True, dir_okay=False)],
    store: options.Store = DEFAULT_STORE,
    as_json: options.Json = False,
) -> None:
    """Restore a backup into an empty database, before the service is started on it. It may be of the other kind.

    Examples:
      ctl restore slotwise.zip --store restored
    """
    _open(store, may_be_new=True, migrates=False)
    from slotwise_web.operations import backup

    found = backup.restore(file)
    _answer(found, as_json, f"Restored {counted(found.rows, 'row')} and {counted(found.blobs, 'file')} of the store.")


def _open(store: str, may_be_new: bool = False, migrates: bool = True) -> None:
    from slotwise_web.start import Deployment, open_service

    deployment = Deployment.of(store)
    if not (may_be_new or deployment.has_database):
        cause = f"the store {deployment.store} has no service, and SLOTWISE_DATABASE is not set. `ctl serve` starts one"
        raise InputError(cause, Code.NOT_FOUND, field="store")
    open_service(deployment, migrates)


def _listening(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=1024
        )
    except OSError as error:
        raise SlotwiseError(f"cannot listen at {host}, port {port}: {error.strerror}") from None


def _log_to_standard_error() -> None:
    """Django would log every refusal, and the server every request that waits for a thread."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    for name in ("django.request", "waitress.queue"):
        logging.getLogger(name).setLevel(logging.ERROR)


def _answer(answer: Answer, as_json: bool, text: str) -> None:
    if as_json:
        printing.print_json(answer.model_dump(mode="json"))
    else:
        printing.say(text)
