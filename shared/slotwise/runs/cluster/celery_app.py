"""The class of every Celery app here, whether it sends tasks or serves them."""

from typing import Any

from celery import Celery
from celery.app.utils import Settings


class _OwnSettings(Settings):
    """Celery's settings, without the environment variables that outrank an app's own broker."""

    @property
    def broker_url(self) -> str | None:
        return self.get("broker_url")

    broker_read_url = broker_write_url = broker_url


class IsolatedCelery(Celery):
    """It ignores DJANGO_SETTINGS_MODULE and the variables for a broker, loader or backend: another program's, maybe."""

    backend_cls = "disabled"

    def __init__(self, main: str, **options: Any) -> None:
        super().__init__(main, **options | {"fixups": [], "loader": "app"})
        # Celery has no argument for the class of its settings.
        object.__setattr__(self.conf, "__class__", _OwnSettings)
