"""Serving: a threaded production server, beside the thread that does the jobs."""

import signal
import socket
import sys
from collections.abc import Callable

import waitress
from django.core.wsgi import get_wsgi_application

from slotwise.algorithms.declarations import SCHEDULER_KERNELS
from slotwise.compilation.loaders import load_kernels
from slotwise.network import NETWORK_KERNELS
from slotwise_web.jobs.driver import start_driver
from slotwise_web.start import MOST_UPLOAD_BYTES

_THREADS = 16
"""Most of them wait for the lock or the database. Kernels free the GIL, so the others use every core."""
_CONNECTIONS = 900
_SWITCH_SECONDS = 0.0005


def serve(listening: socket.socket, on_ready: Callable[[], None]) -> None:
    """Answer requests until the process is told to stop. A job under way is taken up again at the next start."""
    load_kernels([*SCHEDULER_KERNELS, *NETWORK_KERNELS])
    server = waitress.create_server(
        get_wsgi_application(),
        sockets=[listening],
        threads=_THREADS,
        connection_limit=_CONNECTIONS,
        max_request_body_size=MOST_UPLOAD_BYTES,
        ident="Slotwise",
    )
    # A sale calls many short kernels, and after each would wait 5 ms for any other thread to give up the GIL.
    sys.setswitchinterval(_SWITCH_SECONDS)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    start_driver()
    on_ready()
    server.run()
