"""From the text of a cell or an option to a value: numbers, times, ids, terms and quantities."""
