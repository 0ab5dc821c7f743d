"""The planner's page: the nights, what they had to assume, and the progress of any long work."""

from datetime import timedelta

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from slotwise_web.accounts.models import Role
from slotwise_web.jobs.models import Job, JobKind
from slotwise_web.jobs.services import OPEN_STATES
from slotwise_web.nights import last_night, services
from slotwise_web.workbench.pages import DayField, PageForm, page, page_of, sent, show


class _NightForm(PageForm):
    today = DayField("Go on to", required=False)


@page(Role.PLANNER, Role.PLANNER)
def nights(request: HttpRequest) -> HttpResponse:
    form = _NightForm(sent(request), initial={"today": request.network.today + timedelta(1)})
    if form.is_valid():
        with form.refusals():
            services.ask_for_night(request.user, form.cleaned_data["today"])
            return redirect("nights")
    jobs = Job.objects.filter(kind=JobKind.NIGHT).select_related("by").defer("result").order_by("-pk")
    running = jobs.filter(state__in=OPEN_STATES).last()
    return show(request, "nights", form=form, page=page_of(request, jobs, 15), job=running, found=last_night.found())


@page(Role.PLANNER)
def progress(request: HttpRequest, job_id: int) -> HttpResponse:
    """A part of a page, which asks for itself until the job has ended, and then has the page loaded again."""
    if job := Job.objects.filter(pk=job_id, state__in=OPEN_STATES).defer("result").first():
        return show(request, "parts/progress", job=job)
    return HttpResponse(headers={"HX-Refresh": "true"})
