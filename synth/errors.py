"""The two ways in which a call can fail: the user's input, or a fault of ours."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. `message` gives the cause and the mend, `key` the dotted key or line, `file` the file."""

    def __init__(self, message: str, key: str = "", file: str = "") -> None:
        super().__init__(message, key, file)
        self.message, self.key, self.file = message, key, file

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.key, self.message) if part)

    def under(self, parent: str) -> "InputError":
        """The same error, seen from the table that holds this one."""
        return InputError(self.message, ".".join(part for part in (parent, self.key) if part), self.file)

    def in_file(self, file: object) -> "InputError":
        """The same error with its file named, unless it names one already."""
        return InputError(self.message, self.key, self.file or str(file))


class SolverFault(RuntimeError):
    """A solver or the judge contradicts itself. This is a bug of ours, never the user's."""


def unknown(what: str, name: object, known: Iterable[str], key: str = "") -> InputError:
    """The error for a name that does not exist, with the nearest one that does."""
    names = list(known)
    folded = {option.casefold(): option for option in names}
    near = get_close_matches(str(name).casefold(), folded, n=1, cutoff=0.7)
    if near:
        mend = f"did you mean {folded[near[0]]!r}?"
    else:
        mend = f"use one of: {', '.join(names)}" if names else "there are none"
    return InputError(f"unknown {what} {name!r}; {mend}", key)
