"""Exported files: their formats, the playout rows, the sheets of a workbook, and the billboards' own columns."""
