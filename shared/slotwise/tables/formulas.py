"""Keeping users' text from being run as a formula when a spreadsheet opens a CSV file, in a way that reads back.

A cell that starts with `=`, `+`, `-`, `@`, a tab or a return, after any number of apostrophes, gains one apostrophe
when it is written and loses one when it is read.
"""

import polars as pl

_RISKY_START = r"'*[=+\-@\t\r]"


def escape_formulas(text: pl.Expr) -> pl.Expr:
    return text.str.replace(f"^({_RISKY_START})", "'${1}")


def unescape_formulas(text: pl.Expr) -> pl.Expr:
    return text.str.replace(f"^'({_RISKY_START})", "${1}")
