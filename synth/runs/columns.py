"""From the header that a person typed to the dotted key of a problem file."""

import re
import unicodedata
from collections.abc import Collection

from synth import limits
from synth.errors import InputError, unknown
from synth.spec.fields import Table, shown
from synth.spec.problem import Geometry, Goal, Problem, Rules, SequenceOptions

IGNORED = ""
"""The key of a column that is only there for its reader."""

_NOTES = ("note", "notes", "comment", "comments", "remark", "remarks")
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
_FILLER = re.compile(r"\b(?:gear|ratio|speed|target|gang)(?=\b|\d)|\(-\)|\[-\]|\(:1\)|[\s:]")
_FORWARD = re.compile(r"[gi]?(\d{1,2})(?:st|nd|rd|th|\.0*)?")
_REVERSE = re.compile(r"i?(?:r|rev\.?|reverse)(\d?)")
_TABLES: dict[str, type[Table]] = {"rules": Rules, "sequence": SequenceOptions, "goal": Goal}


def trimmed(text: str) -> str:
    """Without the spaces around it, those of no width too."""
    return text.strip().strip("\u200b\ufeff\u200e\u200f").strip()


def _folded(text: str) -> str:
    return re.sub(r"[\s-]+", "_", text.strip().casefold())


def _gear(header: str, gears: Collection[str]) -> str | None:
    for gear in gears:
        if gear.casefold() == header.casefold():
            return gear
    word = _FILLER.sub("", header.casefold().replace("_", " "))
    if word in _ORDINALS:
        return str(_ORDINALS.index(word) + 1)
    if (match := _FORWARD.fullmatch(word)) and 1 <= int(match[1]) <= limits.GEARS:
        return str(int(match[1]))
    if match := _REVERSE.fullmatch(word):
        return "R" if match[1] in ("", "1") else f"R{match[1]}"
    return "1" if header.casefold() in ("ratio", "target") else None


def column_key(header: str, gears: Collection[str] = ()) -> str:
    """The key that a header stands for: "1st" is targets.1. `gears` are the train's own names for its gears."""
    header = trimmed(unicodedata.normalize("NFKC", header))
    if header.startswith("#") or header.casefold() in _NOTES:
        return IGNORED
    if gear := _gear(header, gears):
        return f"targets.{gear}"
    first, *rest = (part.strip() for part in header.split("."))
    head = _folded(first)
    if head not in Problem.model_fields or len(rest) > 5:
        near = unknown("column", header[:60], [*Problem.model_fields, "reverse", *_ORDINALS, *gears]).message
        if "did you mean" in near:
            raise InputError(near)
        mend = (
            "use name, train, a gear (1, 2, R) or a key such as rules.min_step; a header that starts with # is skipped"
        )
        raise InputError(f"unknown column {shown(header)}; {mend}")
    if head == "targets" and rest:
        return f"targets.{_gear('.'.join(rest), gears) or '.'.join(rest)}"
    model, position = (Geometry, 1) if head == "geometry" else (_TABLES.get(head), 0)
    if model and len(rest) > position:
        rest[position] = _folded(rest[position])
        if rest[position] not in model.model_fields:
            raise unknown("key", rest[position], model.model_fields, header)
    return ".".join([head, *rest])
