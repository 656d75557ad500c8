"""Keeps right-to-left names from turning around the figures, and the orders, that they stand in."""

import re
import unicodedata

ISOLATE, END_ISOLATE = "\u2068", "\u2069"
_CONTROLS = re.compile("[\u202a-\u202e\u2066-\u2069]")
_WORD = re.compile(r"[^\s!-/:-@\[-`{-~]+")
"""Ends at a space or at ASCII punctuation."""
_RIGHT_TO_LEFT = {"R", "AL", "AN"}


def escape_controls(text: str) -> str:
    r"""Overrides, embeddings and isolates reach to the end of a line, so they are shown and not obeyed.

    >>> print(escape_controls("pump\u202e"))
    pump\u202e
    """
    return _CONTROLS.sub(lambda control: f"\\u{ord(control[0]):04x}", text)


def isolated(text: str) -> str:
    """Each right-to-left word between marks of no width, which keep its direction to itself.

    Words are taken one by one, since a space may be all that parts two names of an order.
    """
    return text if text.isascii() else _WORD.sub(_isolate, escape_controls(text))


def _isolate(word: re.Match[str]) -> str:
    if _RIGHT_TO_LEFT.isdisjoint(map(unicodedata.bidirectional, word[0])):
        return word[0]
    return ISOLATE + word[0] + END_ISOLATE
