"""Reads a table of problems as people really save one: finds its header, then turns each line into keys and values."""

import logging
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice, zip_longest
from typing import Any, NamedTuple

from synth import limits
from synth.errors import InputError
from synth.runs.cells import DecimalMarks
from synth.runs.columns import IGNORED, column_key
from synth.runs.sheets import Cell, Sheet, sheets_of, too_many_rows
from synth.spec.fields import shown

_TITLE_LINES = 50
_TEXT_KEYS = ("name", "description", "train")
_TOTALS = ("total", "totals", "sum")
_log = logging.getLogger("synth")


class Entry(NamedTuple):
    """One problem of a batch as it was given: what it changes in the base problem, or why it cannot be read."""

    name: str
    place: str
    changes: dict[str, Any]
    error: InputError | None = None


class _Header(NamedTuple):
    known: int
    line: int
    cells: list[Cell]
    sheet: Sheet


def _text(cell: Cell) -> str:
    # A spreadsheet shows 15 digits; those beyond are left over from its binary arithmetic.
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _filled(sheet: Sheet) -> Iterator[tuple[int, list[Cell]]]:
    for number, cells in sheet.lines():
        while cells and cells[-1] == "":
            cells.pop()
        if cells and not (len(cells) == 1 and _text(cells[0]).startswith("#")):
            yield number, cells


def _likeliest_header(sheet: Sheet, gears: Collection[str]) -> _Header:
    """The first of the lines that name the most columns. Titles and notes above it name fewer."""
    best = _Header(0, 0, [], sheet)
    try:
        for number, cells in islice(_filled(sheet), _TITLE_LINES):
            keys = set()
            for cell in cells[: limits.BATCH_COLUMNS]:
                with suppress(InputError):
                    keys.add(column_key(_text(cell)[:200], gears) if cell != "" else IGNORED)
            if len(keys - {IGNORED}) > best.known:
                best = _Header(len(keys - {IGNORED}), number, cells, sheet)
    except InputError:
        if not sheet.delimiter:  # With a wrong delimiter, sound quotes look broken.
            raise
    return best


def _find_header(sheets: list[Sheet], gears: Collection[str]) -> _Header:
    headers = [header for sheet in sheets if (header := _likeliest_header(sheet, gears)).known]
    if not headers:
        raise InputError("has no header; start with a line that names the columns, such as: name,1,2,3,R")
    best = max(headers, key=lambda header: header.known)
    tables = [h.sheet.title for h in headers if h.sheet.title and (h is best or h.known > max(1, len(h.cells) / 2))]
    if len(tables) > 1:
        raise InputError(f"has a table on several sheets ({', '.join(tables)}); choose one with --sheet")
    return best


class ProblemTable:
    """The rows of a table. It is read once to be checked and counted, and again each time it is iterated."""

    def __init__(
        self, data: bytes, gears: Collection[str] = (), sheet: str | None = None, encoding: str | None = None
    ) -> None:
        self._header = _find_header(sheets_of(data, sheet, encoding), gears)
        self.keys = self._read_header(gears)
        self._marks = DecimalMarks(semicolons=self._header.sheet.delimiter == ";")
        self._count = 0
        numeric = [i for i, key in enumerate(self.keys) if key and key not in _TEXT_KEYS]
        for _, cells in self._body(warn=True):
            self._count += 1
            if self._count > limits.BATCH_ROWS:
                raise too_many_rows()
            for i in numeric:
                if i < len(cells) and isinstance(cell := cells[i], str):
                    self._marks.learn(cell)
        if not self._count:
            raise InputError("has no rows below its header; add one for each problem")

    def _read_header(self, gears: Collection[str]) -> list[str | None]:
        """The key of each column; None where it has no header."""
        place, cells = f"line {self._header.line}", self._header.cells
        if len(cells) > limits.BATCH_COLUMNS:
            raise InputError(f"has more than the limit of {limits.BATCH_COLUMNS} columns; remove some", place)
        keys: list[str | None] = []
        for cell in cells:
            try:
                key = column_key(_text(cell), gears) if cell != "" else None
            except InputError as error:
                raise InputError(f"in the header, {error}", place) from None
            if key and key in keys:
                twins = f"{shown(_text(cells[keys.index(key)]))} and {shown(_text(cell))}"
                raise InputError(f"the columns {twins} both give {key}; keep one", place)
            keys.append(key)
        if keys[0] is None:  # The index of a data frame, or names without a header.
            keys[0] = IGNORED if "name" in keys else "name"
        return keys

    def _body(self, warn: bool = False) -> Iterator[tuple[int, list[Cell]]]:
        # Tables that were joined repeat their header. One of gear numbers alone could be a row of ratios.
        repeats = not all(_text(cell).isdecimal() for cell in self._header.cells)
        for number, cells in _filled(self._header.sheet):
            if number <= self._header.line or (repeats and cells == self._header.cells):
                continue
            if _text(cells[0]).casefold().rstrip(":") not in _TOTALS:
                yield number, cells
            elif warn:
                _log.warning("line %d is taken for a total and skipped; to solve it, give it another name", number)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Entry]:
        named = self.keys.index("name") if "name" in self.keys else limits.BATCH_COLUMNS
        for number, cells in self._body():
            place = f"line {number}"
            cell = cells[named] if named < len(cells) else ""
            name = place if cell == "" or isinstance(cell, InputError) else _text(cell)
            try:
                yield Entry(name, place, self._changes(cells))
            except InputError as error:
                yield Entry(name, place, {}, error)

    def _changes(self, cells: list[Cell]) -> dict[str, Any]:
        changes: dict[str, Any] = {}
        for column, (key, cell) in enumerate(zip_longest(self.keys, cells), 1):
            if key is None and cell not in ("", None):
                commas = ", and quote numbers that have a decimal comma" if self._header.sheet.delimiter == "," else ""
                raise InputError(f"{shown(_text(cell))} in column {column} has no header; remove it{commas}")
            if not key or key == "name":
                continue
            try:
                if isinstance(cell, InputError):
                    raise cell
                if not isinstance(cell, str):
                    changes[key] = None if cell is None else _text(cell)
                else:
                    changes[key] = (cell or None) if key in _TEXT_KEYS else self._marks.value(cell)
            except InputError as error:
                raise InputError(error.message, key) from None
        if all(value is None for value in changes.values()) and any(key.startswith("targets") for key in changes):
            raise InputError("gives no ratio and no other value; fill it in, or start the line with #")
        return changes
