"""The one exception that means "the input is wrong, not the program"."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy, and is fit to show as it is."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """A " Did you mean ...?" to end a message with, or "" when nothing is close."""
    spellings = {candidate.casefold(): candidate for candidate in known}
    close = get_close_matches(name.casefold(), spellings, n=1)
    return f" Did you mean {spellings[close[0]]!r}?" if close else ""
