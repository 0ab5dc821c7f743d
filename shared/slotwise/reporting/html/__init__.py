"""The report as an HTML page that works offline."""
