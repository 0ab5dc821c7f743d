"""Quoting as a job."""

from slotwise.arrays import Arrays
from slotwise.planning.jobs.solve_input import SolveInput
from slotwise.planning.jobs.stored_format import unpack_input
from slotwise.rounds.composition import Forwarded
from slotwise.runs.jobs import JobInput, JobResult

QUOTE = "quote"
"""The kind of run, and the name of its entry point."""


class QuoteJob(Forwarded[Arrays]):
    """Its outcome is the tables of `QuoteRounds`."""

    def __init__(self, given: SolveInput) -> None:
        # The solver is imported here, because reading a finished run should not wait for it to load.
        from slotwise.algorithms.scheduling.sales.rounds import QuoteRounds

        assert given.quote
        super().__init__(QuoteRounds(given.dataset, given.brief, given.quote, given.options))

    def finish(self, outcome: Arrays) -> JobResult:
        return JobResult({}, outcome)


def open_job(job_input: JobInput) -> QuoteJob:
    return QuoteJob(unpack_input(job_input))
