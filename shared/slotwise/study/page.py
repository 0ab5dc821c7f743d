"""A sweep's results as one HTML file that needs no network."""

import base64
from collections.abc import Sequence
from typing import TYPE_CHECKING

from slotwise.reporting.html.frame import render_frame
from slotwise.study.summaries import Summary

if TYPE_CHECKING:
    from slotwise.study.figures import RenderedFigure


def render_page(
    title: str, about: str, summaries: Sequence[Summary], pictures: Sequence["RenderedFigure"], currency: str | None
) -> str:
    sections: dict[str, list[RenderedFigure]] = {}
    for picture in pictures:
        sections.setdefault(picture.section, []).append(picture)
    return render_frame(
        "study/templates/sweep.html",
        title,
        styles=("study/templates/sweep.css",),
        currency=currency,
        about=about,
        summaries=summaries,
        sections=sections,
        base64=lambda content: base64.b64encode(content).decode(),
    )
