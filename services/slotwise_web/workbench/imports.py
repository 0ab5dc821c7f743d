"""First use, uploading a file, and what became of it. A file is always previewed first."""

from pathlib import Path
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from slotwise.runs.records import RunState
from slotwise_web.accounts.models import Role
from slotwise_web.imports import services
from slotwise_web.imports.given import ImportKind, ImportOptions, ImportResult, Upload
from slotwise_web.jobs.models import Job, JobKind
from slotwise_web.jobs.services import OPEN_STATES
from slotwise_web.problems import not_found
from slotwise_web.screens.models import Screen
from slotwise_web.workbench.pages import PageForm, TextField, body_of, page, page_of, sent, show
from slotwise_web.workbench.settings import settings_form

KINDS = {
    ImportKind.COUNTS: "Audience counts",
    ImportKind.SCREENS: "Screens and rates",
    ImportKind.ORDERS: "Orders",
    ImportKind.PLAYS: "Play logs",
    ImportKind.OUTAGES: "Outages",
    ImportKind.EVENTS: "Events",
    ImportKind.TRAJECTORIES: "Movement data",
}
_NOUNS = {
    ImportKind.COUNTS: "hourly count",
    ImportKind.SCREENS: "screen",
    ImportKind.ORDERS: "order",
    ImportKind.PLAYS: "screen day",
    ImportKind.OUTAGES: "outage",
    ImportKind.EVENTS: "event",
    ImportKind.TRAJECTORIES: "trip",
}
_ROLES = {
    ImportKind.SCREENS: {
        "id": "Screen id",
        "zone": "Zone",
        "latitude": "Latitude",
        "longitude": "Longitude",
        "rate_cpm": "CPM",
        "rate_weekly": "One spot for a week",
        "loop": "Spots in the loop",
        "opening_hours": "Opening hours",
    },
    ImportKind.COUNTS: {
        "id": "Screen id",
        "time": "Time",
        "date": "Date",
        "hour": "Hour",
        "impressions": "Impressions",
    },
    ImportKind.TRAJECTORIES: {"id": "Person or trip", "time": "Time", "latitude": "Latitude", "longitude": "Longitude"},
}
"""Those for which a page lets a column be chosen."""
_MISFITS = 50


class _UploadForm(PageForm):
    kind = forms.ChoiceField(label="What is in it", choices=KINDS)
    file = forms.FileField(
        label="File", help_text="CSV, Excel, Parquet or JSON. You see what was understood before anything changes."
    )


class _CorrectionForm(PageForm):
    ignore_column = forms.MultipleChoiceField(
        label="Leave out these columns", required=False, widget=forms.CheckboxSelectMultiple
    )
    date_order = forms.ChoiceField(
        label="Dates", required=False, choices={"": "As found", "day-first": "Day first", "month-first": "Month first"}
    )
    decimal = forms.ChoiceField(
        label="Decimal mark", required=False, choices={"": "As found", "point": "Point", "comma": "Comma"}
    )
    sheet = TextField("Sheet of a workbook", required=False)
    input_timezone = TextField("Times are in", required=False, help_text="Such as UTC. Empty for local time.")

    def __init__(self, data: Any, upload: Upload) -> None:
        self._upload = upload
        self._option = "billboard_columns" if upload.kind is ImportKind.SCREENS else "trajectory_columns"
        chosen = dict(pair.partition("=")[::2] for pair in getattr(upload.options, self._option))
        super().__init__(
            data, initial=dict(upload.options) | {f"role_{role}": header for role, header in chosen.items()}
        )
        headers = {header: header for header in dict.fromkeys([*upload.headers, *upload.options.ignore_column])}
        self.fields["ignore_column"].choices = headers
        for role, label in _ROLES.get(upload.kind, {}).items():
            self.fields[f"role_{role}"] = forms.ChoiceField(
                label=label, choices={"": "As found"} | headers, required=False
            )

    def roles(self) -> list[forms.BoundField]:
        return [self[name] for name in self.fields if name.startswith("role_")]

    def options(self) -> ImportOptions:
        given = {name: value for name, value in self.cleaned_data.items() if value}
        pairs = [f"{name.removeprefix('role_')}={given.pop(name)}" for name in list(given) if name.startswith("role_")]
        return body_of(ImportOptions, preview=True, **given, **{self._option: pairs})


@page(Role.VIEWER, Role.PLANNER)
def setup(request: HttpRequest) -> HttpResponse:
    row = request.network
    if row.snapshot_key:
        return redirect("today")
    if not row.timezone:
        form, is_saved = settings_form(request, is_first=True)
        return redirect("setup") if is_saved else show(request, "setup", step=1, form=form)
    step, kind = (3, ImportKind.COUNTS) if Screen.objects.exists() else (2, ImportKind.SCREENS)
    form = _UploadForm(sent(request), request.FILES or None, initial={"kind": kind})
    if step == 3:
        form.fields["kind"].choices = {
            one: KINDS[one] for one in (ImportKind.COUNTS, ImportKind.TRAJECTORIES, ImportKind.SCREENS)
        }
    last = Job.objects.filter(kind=JobKind.IMPORT).order_by("pk").last()
    is_unfinished = last and (last.state in OPEN_STATES or last.given["options"]["preview"] or row.history_key)
    return _uploaded(request, form) or show(
        request, "setup", step=step, form=form, last=last if is_unfinished else None
    )


@page(Role.PLANNER, Role.PLANNER)
def imports(request: HttpRequest) -> HttpResponse:
    form = _UploadForm(sent(request), request.FILES or None, initial={"kind": request.GET.get("kind")})
    jobs = page_of(
        request, Job.objects.filter(kind=JobKind.IMPORT).select_related("by").defer("result").order_by("-pk"), 20
    )
    return _uploaded(request, form) or show(request, "imports", form=form, page=jobs)


@page(Role.PLANNER, Role.PLANNER)
def one_import(request: HttpRequest, job_id: int) -> HttpResponse:
    if not (job := Job.objects.filter(pk=job_id, kind=JobKind.IMPORT).first()):
        raise not_found("import")
    upload = Upload.model_validate(job.given)
    form = _CorrectionForm(sent(request, "correct"), upload)
    if sent(request, "import"):
        return redirect(
            "import", services.ask_again(request.user, upload, upload.options.model_copy(update={"preview": False})).pk
        )
    if form.is_valid():
        with form.refusals():
            return redirect("import", services.ask_again(request.user, upload, form.options()).pk)
    result = ImportResult.model_validate(job.result) if job.state == RunState.SUCCEEDED else None
    misfits = page_of(request, result.misfits if result else [], _MISFITS)
    context = {"title": KINDS[upload.kind], "noun": _NOUNS[upload.kind], "is_open": job.state in OPEN_STATES}
    return show(request, "import", job=job, upload=upload, result=result, form=form, page=misfits, **context)


def _uploaded(request: HttpRequest, form: _UploadForm) -> HttpResponse | None:
    if form.is_valid():
        with form.refusals():
            kind, file = ImportKind(form.cleaned_data["kind"]), form.cleaned_data["file"]
            job = services.ask_for_import(
                request.user, kind, Path(file.temporary_file_path()), file.name, ImportOptions(preview=True)
            )
            return redirect("import", job.pk)
    return None
