"""Writes the migration that the service's models need: `python scripts/write_migration.py NAME`."""

import sys
import tempfile

from django.core.management import call_command

from slotwise_web.start import Deployment, open_service

with tempfile.TemporaryDirectory() as store:
    open_service(Deployment(store, broker=None, database=None, url="http://127.0.0.1"), migrates=False)
    call_command("makemigrations", "slotwise_web", name=sys.argv[1], include_header=False)
