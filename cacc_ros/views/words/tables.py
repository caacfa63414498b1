"""Numbers and tables as text."""

Rows = list[list[str]]  # the first is the header


def aligned(rows: Rows) -> str:
    """A table for the terminal."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)).rstrip() for row in rows)


def shown(value: float | None, style: str, unit: str = "") -> str:
    """A number and its unit, or a dash."""
    return "-" if value is None else f"{value:{style}} {unit}".rstrip()


def count(number: int, noun: str) -> str:
    """Such as "2 runs"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"
