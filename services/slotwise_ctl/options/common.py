"""The arguments and options that commands of every kind share."""

from typing import Annotated

import typer

from slotwise.storage.store import DEFAULT_STORE as DEFAULT_STORE

DatasetArgument = Annotated[str, typer.Argument(metavar="NAME", help="A dataset, as `ctl datasets` lists them.")]
RunArgument = Annotated[str, typer.Argument(metavar="RUN", help="A run's id, or enough of its start to tell it apart.")]

StoreOption = Annotated[
    str, typer.Option("--store", envvar="SLOTWISE_STORE", metavar="PLACE", help="A folder or an s3:// URL.")
]
BrokerOption = Annotated[
    str | None,
    typer.Option(
        "--broker",
        envvar="SLOTWISE_BROKER",
        metavar="URL",
        help="A Redis URL. With it, work goes to the Celery services; without it, it runs here on all cores.",
    ),
]
UnusedBrokerOption = Annotated[str | None, typer.Option("--broker", hidden=True)]
"""For the commands that need only the store, so that a script can give every command the same settings."""
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
