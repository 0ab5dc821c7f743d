"""The class of every Celery app here, whether it sends tasks or serves them."""

from typing import Any

from celery import Celery


class IsolatedCelery(Celery):
    """It ignores DJANGO_SETTINGS_MODULE, CELERY_LOADER and CELERY_RESULT_BACKEND, which another program may need."""

    backend_cls = "disabled"

    def __init__(self, main: str, **options: Any) -> None:
        super().__init__(main, **options | {"fixups": [], "loader": "app"})
