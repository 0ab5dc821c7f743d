"""The parts of exported files: the playout rows, the sheets of a workbook, and the billboards' own columns."""
