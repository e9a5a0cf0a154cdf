"""The errors that a user can mend, and help in wording them."""

import difflib
from collections.abc import Iterable


class NyanzaError(ValueError):
    """A request that cannot be met. The message names the cause and the likely mend."""

    def lines(self) -> list[str]:
        """The message. A line break in a user's own text does not start a line."""
        return [str(self)]


class ScenarioError(NyanzaError):
    """A scenario that cannot be read, or that describes an impossible fishery."""


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known word that `word` is most likely a slip for, if any."""
    folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggest(word: str, known: Iterable[str]) -> str:
    """A clause that offers the nearest known word, or else lists them."""
    names = list(known)
    if match := nearest(word, names):
        return f"did you mean '{match}'?"
    if not names:
        return "there are none"
    return "choose from " + ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
