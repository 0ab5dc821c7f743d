"""The Jinja set-up that every page shares. A page's template extends `base.html`."""

from importlib.resources import files

import jinja2


def read_asset(name: str) -> str:
    """The text of a template, style sheet or script in the `templates` folder."""
    return (files(__package__) / "templates" / name).read_text(encoding="utf-8")


def page_environment() -> jinja2.Environment:
    """A new environment that escapes every value, and fails on a name that is not defined."""
    return jinja2.Environment(
        loader=jinja2.FunctionLoader(read_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
