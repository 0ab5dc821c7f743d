"""Numbers as people write them: decimal commas, thousands separators, currency signs and percentages."""

import polars as pl

from slotwise.tables.hints import COMMA, POINT
from slotwise.tables.qualifiers import CURRENCY

_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"


def _grammar(mark: str, other: str) -> str:
    """Digits may be grouped in threes, or in twos as in India, by a space, an apostrophe or the other mark."""
    gap = rf"[{other} '’]"
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{gap}[0-9]{{3}})+|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}})"
    return rf"^[+-]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}$"


_GRAMMARS = {POINT: _grammar(".", ","), COMMA: _grammar(",", ".")}


def readings(text: pl.Series) -> pl.DataFrame:
    """Each cell's value with a decimal `point` and with a decimal `comma`; null where it cannot be read that way."""
    bare = (
        pl.first()
        .str.normalize("NFKC")
        .str.strip_chars()
        .str.replace(r"^[−–]", "-")
        .str.replace(r"^\((.*)\)$", "-${1}")
        .str.replace(rf"^(-?)\s*(?:(?:kr|Rs)\.|{CURRENCY})\s*|\s*(?:{CURRENCY}\.?|°|[.,]-)$", "${1}")
        .str.replace(r"^([0-9.,]+)-$", "-${1}")
    )
    cells = text.to_frame().select(bare=bare)
    cells = cells.select(digits=pl.first().str.replace(r"\s*%$", ""), percent=pl.first().str.ends_with("%"))
    return cells.select(_value(POINT, "[, '’]").alias(POINT), _value(COMMA, "[. '’]").alias(COMMA))


def _value(mark: str, gaps: str) -> pl.Expr:
    digits = pl.col("digits")
    plain = digits.str.replace_all(gaps, "").str.replace(",", ".", literal=True)
    # An exponent moves the decimal mark exactly, where dividing by 100 would round twice.
    value = pl.when("percent").then(plain + "e-2").otherwise(plain).cast(pl.Float64, strict=False)
    return pl.when(digits.str.contains(_GRAMMARS[mark]) & value.is_finite()).then(value)


def marks_shown(both: pl.DataFrame) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    point, comma = both[POINT].is_not_null(), both[COMMA].is_not_null()
    return {mark for mark, only in ((POINT, point & ~comma), (COMMA, comma & ~point)) if only.any()}


def marks_in_columns(cells: pl.DataFrame) -> set[str]:
    """The decimal marks that a table's columns of numbers show."""
    shown: set[str] = set()
    for column in cells:
        if column.dtype != pl.String:
            continue
        if column.cast(pl.Float64, strict=False).count() == column.count():
            shown |= {POINT} if column.str.contains(r"\.(?:\d\d?$|\d{4})|^-?(?:0|\d{4,})\.").any() else set()
        elif column.str.contains(r"^[^\d\n]{0,5}\d[\d\s'’]*[.,][\d.,]+\D{0,5}$").any():
            both = readings(column)
            if both[POINT].fill_null(both[COMMA]).count() == column.str.contains(r"\d").sum():
                shown |= marks_shown(both)
    return shown


def likely_mark(doubtful: pl.Series, own: set[str], others: set[str], separator: str | None) -> tuple[str | None, bool]:
    """The decimal mark of a column's ambiguous cells, or None if it cannot be told, and whether that is certain.

    `own` and `others` are the marks that the column and the table show. `separator` is None outside text files.
    """
    shown, has_points = own or others, doubtful.str.contains(".", literal=True).any()
    # 1.234 is a plain number in most files, and in a workbook it may be a true one beside text with decimal commas.
    if shown == {COMMA} and has_points and (separator is None or (separator == "," and not own)):
        return None, False
    if len(shown) == 1:
        return next(iter(shown)), True
    if not own and separator != ";" and not doubtful.str.contains("[,€]").any():
        return POINT, True
    if not shown and not has_points and (separator == "," or doubtful.str.contains(r"^\s*[$£]").all()):
        return POINT, False
    return None, False


def in_doubt(both: pl.DataFrame) -> pl.Series:
    """The cells such as `1,234`, whose value depends on the mark."""
    return (both[POINT] != both[COMMA]).fill_null(False)


def either(text: pl.Series) -> pl.Series:
    """The values of cells in which a point or a comma can only be a decimal mark, such as degrees."""
    values = text.cast(pl.Float64, strict=False)
    if values.null_count() > text.null_count():
        values = values.fill_null(text.str.strip_chars().str.replace(",", ".").cast(pl.Float64, strict=False))
    if len(rest := (values.is_null() & text.is_not_null()).arg_true()):
        both = readings(text.gather(rest))
        values = values.scatter(rest, both[POINT].fill_null(both[COMMA]))
    return values
