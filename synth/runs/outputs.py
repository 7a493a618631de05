"""A batch's rows as JSON Lines, CSV or xlsx. The file is replaced only once it is whole."""

import csv
import json
import re
import tempfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import psutil

from synth.errors import InputError
from synth.runs.runner import Finished
from synth.spec.files import replacing
from synth.views.table import as_text_cell

FORMATS = (".jsonl", ".csv", ".xlsx")
_FIRST = ("name", "status", "objective", "bound", "count", "complete", "stopped", "solver", "seconds", "error")
_LAST = ("targets", "ratios", "design", "planet_counts", "shifts", "conflict")
_NUMBER = re.compile(r"-?\d{1,15}(\.\d+)?")
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _input_cell(value: Any) -> Any:
    if isinstance(value, (bool, int, float)):
        return value
    text = (
        value
        if isinstance(value, str)
        else f"[{', '.join(map(str, value))}]"
        if isinstance(value, list)
        else str(value)
    )
    if match := _NUMBER.fullmatch(text):
        return float(text) if match[1] else int(text)
    return text


def flat_columns(row: Finished) -> dict[str, Any]:
    """The row as a table holds it. Keys that the row set come as `input.KEY`, so none hides a result's column."""
    columns = dict.fromkeys(_FIRST) | {"name": row.task.name, "status": "failed", "error": row.error}
    columns |= {f"input.{key}": _input_cell(value) for key, value in row.task.inputs.items()}
    return columns | json.loads(row.answer.summary) if row.answer else columns


def json_line(row: Finished) -> bytes:
    if row.answer is None:
        return json.dumps({"name": row.task.name, "error": row.error}).encode() + b"\n"
    return b'{"name": %b, "result": %b}\n' % (json.dumps(row.task.name).encode(), zlib.decompress(row.answer.result))


def _write_csv(path: Path, rows: Iterable[list[Any]]) -> None:
    # Excel takes a file without the mark for a legacy code page.
    with path.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as stream:
        csv.writer(stream).writerows([as_text_cell(cell) for cell in row] for row in rows)


def _write_xlsx(path: Path, rows: Iterable[list[Any]], statuses: Counter[str]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("Results")
    sheet.freeze_panes = "B2"
    sheet.column_dimensions["A"].width = 28

    def typed(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub(" ", value))
        cell.data_type = "s"  # openpyxl would store text that starts with = as a formula.
        return cell

    for row in rows:
        sheet.append([typed(value) for value in row])
    summary = book.create_sheet("Summary")
    for line in [("rows", statuses.total()), *statuses.most_common()]:
        summary.append(line)
    book.save(path)


class _Spool:
    """Rows wait in a temporary file, since the header is known only after the last: each may bring its own train."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._header: dict[str, Any] = dict.fromkeys(_FIRST)
        self.statuses: Counter[str] = Counter()

    def add(self, row: Finished) -> None:
        columns = flat_columns(row)
        self._header |= columns
        self.statuses[columns["status"]] += 1
        self._stream.write(json.dumps(columns).encode() + b"\n")

    def rows(self) -> Iterator[list[Any]]:
        rank = {group: place for place, group in enumerate(_LAST)}
        yield (header := sorted(self._header, key=lambda key: rank.get(key.partition(".")[0], -1)))
        self._stream.seek(0)
        for columns in map(json.loads, self._stream):
            yield [columns.get(key) for key in header]


def check_output(path: Path) -> None:
    """Refuses, before any work is done, a file that could not be written."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"the name must end in one of {', '.join(FORMATS)}, which says the format", file=str(path))
    if path.is_dir() or not path.parent.is_dir():
        raise InputError("cannot be written; name a file in a folder that exists", file=str(path))


def _remove_leftovers(path: Path) -> None:
    """Removes the scratch files of runs that were killed."""
    scratch = re.compile(rf"\.{re.escape(path.stem)}\.(\d{{1,9}})\.part{re.escape(path.suffix)}")
    with suppress(OSError):
        for other in path.parent.iterdir():
            if (match := scratch.fullmatch(other.name)) and not psutil.pid_exists(int(match[1])):
                other.unlink()


@contextmanager
def writing(path: Path) -> Iterator[Callable[[Finished], object]]:
    """A function that takes each row in turn."""
    _remove_leftovers(path.resolve())
    with replacing(path) as scratch:
        if path.suffix.lower() == ".jsonl":
            with scratch.open("wb", buffering=1 << 20) as stream:
                yield lambda row: stream.write(json_line(row))
            return
        with tempfile.TemporaryFile(dir=path.parent) as waiting:
            spool = _Spool(waiting)
            yield spool.add
            if path.suffix.lower() == ".csv":
                _write_csv(scratch, spool.rows())
            else:
                _write_xlsx(scratch, spool.rows(), spool.statuses)
