"""From the text of a cell to the value of a problem's key, whichever decimal mark the table uses."""

import re
from dataclasses import dataclass
from typing import Any

from synth.errors import InputError
from synth.spec.files import parse_value

_DASHES = str.maketrans("−–—‐‑﹣－", "-------")
_BLANKS = ("", "-", "--", "n/a")
_NUMERIC = re.compile(r"[-+(]?\s*[\d.,][\d.,\s:/%)'’eE+-]*")
_DIGITS = re.compile(r"\d[\d.,]*|[.,]\d+")
_GROUP_GAP = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([.,])\d{3})(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_PLAIN = re.compile(r"-?\d+(?:\.(?:\d{1,2}|\d{4,}))?")


@dataclass
class DecimalMarks:
    """What a table shows of its decimal mark. Only that tells whether 4,135 is about four or about four thousand."""

    point: bool = False
    comma: bool = False
    semicolons: bool = False

    def learn(self, cell: str) -> None:
        if not ((not self.point and "." in cell) or (not self.comma and "," in cell)):
            return
        for digits in _DIGITS.findall(cell) if _NUMERIC.fullmatch(cell.translate(_DASHES)) else ():
            marks = [character for character in digits if character in ".,"]
            if marks and marks.count(marks[-1]) == 1 and not _EITHER.fullmatch(digits):
                self.point |= marks[-1] == "."
                self.comma |= marks[-1] == ","

    def _with_point(self, match: re.Match[str]) -> str:
        digits = match[0]
        if _EITHER.fullmatch(digits):
            # Where the table shows both marks or neither, semicolons between its cells speak for the comma.
            commas = self.comma if self.comma != self.point else self.semicolons
            decimal = commas if "," in digits else not (commas and self.comma)
            if not decimal:
                whole = digits.replace(",", "").replace(".", "")
                raise InputError(f"{digits!r} may have decimals or thousands; write {digits}0 or {whole}")
        elif grouped := _GROUPED.fullmatch(digits):
            digits = digits.replace(grouped[1], "")
        return digits.replace(",", ".")

    def value(self, cell: str) -> Any:
        """The cell as a problem file would hold it, or None where it is blank. Numbers stay text, and so exact."""
        if _PLAIN.fullmatch(cell):
            return cell
        text = cell.translate(_DASHES).removeprefix("'")
        if text.startswith('="') and text.endswith('"'):  # How exports keep Excel from changing a value.
            text = text[2:-1]
        if text.casefold() in _BLANKS:
            return None
        if not _NUMERIC.fullmatch(text):
            return parse_value(cell)
        if text.startswith("(") and text.endswith(")"):  # The accountants' minus.
            text = f"-{text[1:-1]}"
        return _DIGITS.sub(self._with_point, re.sub(r"^([-+])\s+", r"\1", _GROUP_GAP.sub("", text)))
