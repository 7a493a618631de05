"""Plain tables for the terminal and for spreadsheets."""

import csv
import io
import unicodedata
from collections.abc import Iterable, Sequence


def printable(text: str) -> str:
    """Users' text without control characters, which a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in text)


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else not unicodedata.combining(c) for c in text)


def text_table(rows: Iterable[Sequence[object]], align: str = "", indent: int = 0) -> str:
    """Columns padded to their widest cell. `align` has <, > or ^ for each column; the rest align left."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(_width(row[i]) for row in cells if i < len(row)) for i in range(max(map(len, cells), default=0))]
    lines = []
    for row in cells:
        padded = (
            f"{cell:{align[i : i + 1] or '<'}{widths[i] + len(cell) - _width(cell) or ''}}"
            for i, cell in enumerate(row)
        )
        lines.append((" " * indent + "  ".join(padded)).rstrip())
    return "\n".join(lines)


def as_text_cell(cell: object) -> object:
    """Keeps a spreadsheet from reading users' text as a formula. Numbers pass unchanged."""
    return (
        f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) else cell
    )


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows([as_text_cell(cell) for cell in row] for row in rows)
    return stream.getvalue()


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
