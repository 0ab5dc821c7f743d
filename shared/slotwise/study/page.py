"""A sweep's results as one HTML file that needs no network."""

import base64
from collections.abc import Sequence
from importlib.resources import files
from typing import TYPE_CHECKING

from markupsafe import Markup

from slotwise.reporting.html.templating import page_environment, read_asset
from slotwise.study.summaries import Summary

if TYPE_CHECKING:
    from slotwise.study.figures import RenderedFigure


def render_page(title: str, about: str, summaries: Sequence[Summary], pictures: Sequence["RenderedFigure"]) -> str:
    template = (files(__package__) / "templates" / "sweep.html").read_text(encoding="utf-8")
    environment = page_environment()
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    sections: dict[str, list[RenderedFigure]] = {}
    for picture in pictures:
        sections.setdefault(picture.section, []).append(picture)
    return environment.from_string(template).render(
        title=title, about=about, summaries=summaries, sections=sections, style=Markup(read_asset("page.css"))
    )
