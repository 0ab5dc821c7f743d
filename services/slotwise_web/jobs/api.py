"""Jobs."""

from datetime import datetime
from typing import Any

from django.http import HttpRequest, HttpResponse
from ninja import Query, Router

from slotwise.option_names import without_none
from slotwise.runs.records import RunState
from slotwise_web.accounts.permissions import VIEWERS
from slotwise_web.bodies import Id, Page, Paging, Reply, page_of, reply
from slotwise_web.jobs.models import Job, JobKind
from slotwise_web.moments import as_time
from slotwise_web.problems import API, ProblemBody, not_found

router = Router()


class JobReply(Reply):
    id: int
    kind: JobKind
    state: RunState
    stage: str
    """While it runs: what it is doing."""
    done: float | None
    """How far that has come, from 0 to 1."""
    created_at: datetime
    ended_at: datetime | None
    result: dict[str, Any] | None
    """Once it has succeeded: what an import understood and did, or the report of the last night that it ran."""
    error: ProblemBody | None

    @classmethod
    def of(cls, job: Job, has_result: bool = True) -> "JobReply":
        return cls(
            id=job.pk,
            kind=job.kind,
            state=job.state,
            stage=job.stage,
            done=job.done,
            created_at=as_time(job.created_at),
            ended_at=as_time(job.ended_at) if job.ended_at else None,
            result=job.result if has_result and job.state == RunState.SUCCEEDED else None,
            error=job.error,
        )


def accepted(job: Job) -> HttpResponse:
    response = reply(JobReply.of(job), 202)
    response["Location"] = f"{API}jobs/{job.pk}"
    return response


@router.get("/jobs", auth=VIEWERS, response=Page[JobReply])
def list_jobs(request: HttpRequest, paging: Query[Paging], kind: JobKind | None = None) -> HttpResponse:
    """From the latest, without their results."""
    jobs = Job.objects.filter(**without_none(kind=kind)).defer("result").order_by("-pk")
    return page_of(jobs, paging, lambda job: JobReply.of(job, has_result=False))


@router.get("/jobs/{job_id}", auth=VIEWERS, response=JobReply)
def get_job(request: HttpRequest, job_id: Id) -> HttpResponse:
    if not (job := Job.objects.filter(pk=job_id).first()):
        raise not_found("job")
    return reply(JobReply.of(job))
