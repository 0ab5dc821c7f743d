"""Benchmarks print Markdown, so that the docs can carry their tables as they are."""


def print_header(*columns):
    print_row(*columns)
    print_row(*["---"] * len(columns))


def print_row(*cells):
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)


def print_target(target, measured, met):
    print(f"- {'met' if met else 'MISSED'}: {target} (measured: {measured})", flush=True)
