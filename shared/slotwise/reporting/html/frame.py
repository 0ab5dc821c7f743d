"""The frame of every page: one HTML file that needs no network, with its style, print style and scripts."""

import base64
import hashlib
from collections.abc import Sequence
from functools import partial
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup

from slotwise import wording
from slotwise.reporting.currency import checked_currency, currency_sentence, with_currency

PAGE_FORMATS = (".html", ".htm")
_SCRIPTS = tuple(f"frame/{name}.js" for name in ("drawing", "tooltips", "tables", "scrolling", "frame"))


def render_frame(
    template: str,
    title: str,
    *,
    styles: Sequence[str] = (),
    scripts: Sequence[str] = (),
    data: Any = None,
    currency: str | None = None,
    **values: Any,
) -> str:
    """The page of a template that extends `base.html`. Every value is escaped, and an undefined name is an error.

    The template, `styles` and `scripts` are file names, as `_read_asset` takes them. Scripts get `data`, which must be
    JSON values, from `pageData()`. `values` can be used in the template and in all the macros that it imports.
    """
    currency = checked_currency(currency)
    script = "".join(map(_read_asset, (*_SCRIPTS, *scripts)))
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_read_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters.update(number=wording.number, listed=wording.listed)
    environment.globals.update(
        number=wording.number,
        percent=wording.percent,
        counted=wording.counted,
        listed=wording.listed,
        date_spans=wording.date_spans,
        at_most=wording.at_most,
        percent_at_most=wording.percent_at_most,
        width=_width,
        currency=currency,
        currency_sentence=currency and currency_sentence(currency),
        with_currency=partial(with_currency, currency=currency),
    )
    environment.globals.update(values)
    return environment.get_template(template).render(
        title=title,
        data=data,
        style=Markup("".join(map(_read_asset, ("frame/frame.css", *styles, "frame/print.css")))),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _read_asset(name: str) -> str:
    """A name that begins with `reporting/` or `study/` is a file of the package. Any other is in `templates`."""
    folder = files("slotwise") if name.startswith(("reporting/", "study/")) else files(__package__) / "templates"
    return (folder / name).read_text(encoding="utf-8")


def _width(part: float, whole: float) -> str:
    """A CSS length on a scale from 0 to `whole`. A part beyond that is drawn at the end."""
    return f"{100 * min(max(part / whole, 0), 1):.2f}%" if whole > 0 else "0%"
