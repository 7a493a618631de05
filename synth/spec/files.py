"""Reads TOML and JSON however they were saved, and writes files whole or not at all."""

import codecs
import json
import logging
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from synth import limits
from synth.errors import InputError

_log = logging.getLogger("synth")
_TYPOGRAPHIC = set("\u00a0\u202f“”„‘’–−")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as stream:
            too_large = os.fstat(stream.fileno()).st_size > limit
            data = b"" if too_large else stream.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path", file=str(path)) from None
    if too_large or len(data) > limit:
        raise InputError(
            f"is larger than the limit of {limit / 1e6:g} MB; check that it is the right file", file=str(path)
        )
    return data


def decode(data: bytes, what: str = "the file", mend: str = "save it as UTF-8") -> str:
    """Text with "\\n" line ends, from UTF-8, UTF-16 or UTF-32 with or without a mark, or else Windows-1252."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    head = data[:400]
    if encoding == "utf-8" and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        text = data.decode("cp1252", errors="replace")
        if encoding != "utf-8" or "\ufffd" in text or "\0" in text:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"is not text in a known encoding; {mend}", f"line {line}") from None
        _log.warning("%s is not Unicode and is read as Windows-1252; if names look wrong, %s", what, mend)
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise InputError("this key is given twice; keep one", key)
        table[key] = value
    return table


def parse_document(text: str, exact: bool = True) -> dict[str, Any]:
    """A TOML or JSON document, told apart by its first character. With `exact`, decimals keep every digit."""
    number = Decimal if exact else float
    is_json = text.lstrip().startswith("{")
    try:
        if is_json:
            return json.loads(text, parse_float=number, object_pairs_hook=_no_repeats)
        return tomllib.loads(text, parse_float=number)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(
            f"broken JSON: {error.msg}; check commas, quotes and brackets", f"line {error.lineno}"
        ) from None
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).rstrip(")").rpartition(" (at ")
        mend = 'check quotes and brackets; text, fractions and ranges need quotes, as in "57/11", and decimals a point'
        if (at := re.search(r"line (\d+)", place)) and _TYPOGRAPHIC & set(text.split("\n")[int(at[1]) - 1]):
            mend = "the line has a no-break space, a curly quote or a long dash, as pasted text often does; retype it"
        raise InputError(f"broken TOML: {cause}; {mend}", place) from None
    except (RecursionError, ValueError, ArithmeticError):
        raise InputError("is nested too deeply or holds a number too long; check that it is the right file") from None


def parse_value(text: str) -> Any:
    """A value typed in a flag or a cell: a TOML list, table or Boolean, or else the text itself."""
    text = text.strip()
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    return parse_document(f"value = {text}")["value"] if text[:1] in ("[", "{", '"') else text


def read_document(path: Path, limit: int = limits.FILE_BYTES, exact: bool = True) -> dict[str, Any]:
    try:
        return parse_document(decode(read_bytes(path, limit), str(path)), exact)
    except InputError as error:
        raise error.in_file(path) from None


def to_data(model: BaseModel) -> dict[str, Any]:
    """A train or a problem as a file would hold it: its version, and what differs from the defaults."""
    return {"version": model.__dict__["version"]} | model.model_dump(mode="json", exclude_defaults=True)


def _toml_lines(table: Mapping[str, Any], path: tuple[str, ...]) -> Iterator[str]:
    import tomli_w

    def key(name: str) -> str:
        return tomli_w.dumps({name: 0}).removesuffix(" = 0\n")

    # tomli-w quotes keys and values, but spreads every list over many lines, which makes a shift table unreadable.
    def inline(value: Any) -> str:
        if isinstance(value, Mapping):
            return "{ " + ", ".join(f"{key(name)} = {inline(item)}" for name, item in value.items()) + " }"
        if isinstance(value, (list, tuple)):
            return "[" + ", ".join(map(inline, value)) + "]"
        return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")

    sections = [name for name, value in table.items() if isinstance(value, Mapping) and path in ((), ("train",))]
    yield from (f"{key(name)} = {inline(value)}" for name, value in table.items() if name not in sections)
    for name in sections:
        yield f"\n[{'.'.join((*path, name))}]"
        yield from _toml_lines(table[name], (*path, name))


def to_toml(model: BaseModel) -> str:
    """A train or a problem as the text of a TOML file."""
    return "\n".join(_toml_lines(to_data(model), ())) + "\n"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path beside `path`, which takes its place only if the block ends without an error."""
    if path.exists() and not path.is_file() and not path.is_dir():
        yield path  # A device or a pipe, which must not be replaced.
        return
    target = path.resolve()
    scratch = target.with_name(f".{target.stem}.{os.getpid()}.part{path.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as stream:
            os.fsync(stream.fileno())
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"cannot be written ({error.strerror}); check the path and the disk", file=str(path)) from None
    finally:
        if scratch.exists():
            scratch.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def write_model(path: Path, model: BaseModel) -> None:
    """Saves a train or a problem: as JSON if the name ends in .json, else as TOML."""
    as_json = path.suffix.lower() == ".json"
    write_text(path, json.dumps(to_data(model), indent=2, ensure_ascii=False) + "\n" if as_json else to_toml(model))
