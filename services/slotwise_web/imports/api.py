"""Imports."""

from pathlib import Path

from django.http import HttpRequest, HttpResponse
from ninja import File, Query, Router, UploadedFile

from slotwise_web.accounts.permissions import PLANNERS
from slotwise_web.imports import services
from slotwise_web.imports.given import ImportKind, ImportOptions
from slotwise_web.jobs.api import JobReply, accepted

router = Router()


@router.post("/imports/{kind}", auth=PLANNERS, response={202: JobReply})
def import_file(
    request: HttpRequest, kind: ImportKind, file: File[UploadedFile], options: Query[ImportOptions]
) -> HttpResponse:
    """It adds to what is there, and a corrected row replaces the old one. A bad file changes nothing."""
    path = Path(file.temporary_file_path())
    return accepted(services.ask_for_import(request.auth, kind, path, file.name or "upload", options))
