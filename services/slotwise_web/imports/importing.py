"""One import as it is carried out."""

from collections.abc import Iterator
from contextlib import contextmanager

from slotwise_web.history.services import record
from slotwise_web.imports.given import ImportResult, Upload
from slotwise_web.jobs.models import Job
from slotwise_web.jobs.services import step_of
from slotwise_web.network.book import network_row
from slotwise_web.network.models import NetworkRow
from slotwise_web.problems import wrong_state


class Importing:
    """Each kind reads its file into `result`. Unless it is a preview, it then writes within `committing`."""

    def __init__(self, job: Job) -> None:
        self.job, self.row = job, network_row()
        self.upload = Upload.model_validate(job.given)
        self.is_preview = self.upload.options.preview
        self.settings = self.upload.options.settings(self.row, self.upload.kind)
        self.result = ImportResult(kind=self.upload.kind, preview=self.is_preview)

    def warn(self, warning: str) -> None:
        self.result.warnings.append(warning)

    @contextmanager
    def committing(self) -> Iterator[NetworkRow]:
        """The transaction after which the file has been taken in. It saves the keys of the network's blobs."""
        with step_of(self.job) as row:
            if row.timezone != self.row.timezone:
                raise wrong_state("the network's time zone changed during the import. Import the file again")
            yield row
            row.save(update_fields=["history_key", "plays_key"])
            summary = {"file": self.upload.name, "added": self.result.added, "replaced": self.result.replaced}
            record(self.job.by, "import", self.job.pk, f"imported {self.upload.kind}", None, summary)
            self.job.result = self.result.model_dump(mode="json")
