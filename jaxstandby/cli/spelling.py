"""Symbols spelled out, for output in an encoding that lacks them, such as Windows' cp1252."""

import codecs
import io
import sys

from jaxstandby.cli.direction import END_ISOLATE, ISOLATE, escape_controls

_HANDLER = "jaxstandby.spell"
_SPELLINGS = {
    **{"τ": "tau", "ρ": "rho", "α": "alpha", "β": "beta", "γ": "gamma", "η": "eta", "θ": "theta"},
    **{"κ": "kappa", "λ": "lambda", "μ": "mu", "σ": "sigma", "₀": "0", "²": "^2", "³": "^3"},
    **{"≥": ">=", "≤": "<=", "±": "+/-", "×": "x", "·": "*", "−": "-", "–": "-", "→": "->", "…": "..."},
    **{ISOLATE: "", END_ISOLATE: ""},
}


def spell_on_standard_streams() -> None:
    codecs.register_error(_HANDLER, _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def as_printed(text: str) -> str:
    """What standard output will make of `text`, for those who must know its width."""
    text = escape_controls(text)
    if text.isascii() or getattr(sys.stdout, "errors", None) != _HANDLER:
        return text
    return text.encode(sys.stdout.encoding, _HANDLER).decode(sys.stdout.encoding)


def _spell(error: UnicodeError) -> tuple[str, int]:
    """Any other character, as in a user's name, gets Python's escape, so that names stay distinct."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    return _SPELLINGS.get(character, character.encode("unicode_escape").decode()), error.start + 1
