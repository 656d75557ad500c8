"""The headers that have a meaning, and which parameter each one is in each family."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any, NamedTuple

from jaxstandby.files.reader.report import quoted
from jaxstandby.model.checks import suggestion
from jaxstandby.model.errors import InputError
from jaxstandby.model.families import FAMILIES
from jaxstandby.model.family import LOCATION, BuiltIn, Family

COSTS = ("startup_cost", "running_cost")
ENDS = {"lo": "lo", "lower": "lo", "min": "lo", "hi": "hi", "upper": "hi", "max": "hi"}

_ROLES = ("name", "distribution", "count", *COSTS)
_ROLE_ALIASES = {"component": "name", "V": "startup_cost", "w": "running_cost"}
_PARAMETER_ALIASES = {
    "weibull": {
        **dict.fromkeys(("eta1", "η1", "eta", "η", "alpha", "α"), "scale"),
        **dict.fromkeys(("eta2", "η2", "beta", "β"), "shape"),
    },
    "exponential": {
        **dict.fromkeys(("lambda", "λ", "failure_rate"), "rate"),
        **dict.fromkeys(("mttf", "mtbf"), "scale"),
    },
    "lognormal": {"μ": "mu", "σ": "sigma"},
}
_DISPUTED = {
    "weibull": (
        ("rate", "lambda", "λ", "failure_rate"),
        "can be a scale or a rate; write 'scale' and 'shape' (a rate is for the distribution 'exponential')",
    ),
    "gamma": (
        ("alpha", "α", "beta", "β"),
        "is the shape in some packages and the scale or rate in others; write 'shape' with 'scale' or 'rate'",
    ),
    "lognormal": (
        ("mean",),
        "can be that of the lifetime or of its logarithm; write 'mu' and 'sigma', both on the log scale",
    ),
}

_BRACKETED = re.compile(r"(.*?\S)\s*[(\[]([^()\[\]]*)[)\]]", re.DOTALL)
_GAPS = re.compile(r"[\s_\-‐-―−\u00ad\u200b]+")


def split_header(header: str) -> tuple[list[str], str]:
    """A header's words in lower case, and the unit or remark in brackets that it ends with."""
    text = unicodedata.normalize("NFKC", header).strip().removeprefix("# ")
    match = _BRACKETED.fullmatch(text) if len(text) < 200 else None
    text, remark = match.groups() if match else (text, "")
    return [word for word in _GAPS.split(text.lower()) if word], remark.strip()


def header_key(header: str) -> str:
    """What headers are compared by: no letter case, spaces, hyphens, underscores or unit in brackets.

    >>> header_key("Floor-Space (m²)") == header_key("floor_space")
    True
    """
    return "".join(split_header(header)[0]).casefold()


class Meaning(NamedTuple):
    role: str
    """name, distribution, count, startup_cost, running_cost or parameter."""
    word: str
    """The header as the manual spells it, without its end."""
    end: str = ""
    """lo or hi, for a column that holds one end of an interval."""


class Vocabulary:
    """The built-in headers and families, and those that the user's own families add."""

    def __init__(self, families: Any) -> None:
        self.own_families = _checked(families)
        self._families: dict[str, str | Family] = {name: name for name in FAMILIES}
        self._families |= {header_key(family.name): family for family in self.own_families}
        parameters = [word for words, _ in _DISPUTED.values() for word in words]
        parameters += [word for family in self._families.values() for word in _spellings(family)]
        meanings = [Meaning(role, word) for word, role in _ROLE_ALIASES.items()]
        meanings += [Meaning("parameter", word) for word in parameters]
        meanings += [Meaning(role, role) for role in _ROLES]
        self.known = {header_key(meaning.word): meaning for meaning in meanings}
        self._with_ends = {
            key + suffix: meaning._replace(end=end)
            for key, meaning in self.known.items()
            for suffix, end in ENDS.items()
        } | self.known
        self._parameters = {
            key: {header_key(word): parameter for word, parameter in _spellings(family).items()}
            for key, family in self._families.items()
        }

    def meaning(self, header: str) -> Meaning | None:
        words, remark = split_header(header)
        key = "".join(words).casefold()
        if key in self.known and remark.lower() in ENDS:
            key += remark.lower()
        return self._with_ends.get(key)

    def is_distribution(self, cell: Any) -> bool:
        return isinstance(cell, str) and header_key(cell) in self._families

    def distribution(self, cell: Any) -> str | Family:
        """The built-in name, or the user's family, that a cell of the `distribution` column stands for."""
        if isinstance(cell, Family):
            return cell.name if isinstance(cell, BuiltIn) else cell
        names = [name_of(family) for family in self._families.values()]
        # A remark in brackets, as in "Weibull (mixture)", may change everything.
        if self.is_distribution(cell) and (cell in names or not split_header(cell)[1]):
            return self._families[header_key(cell)]
        hint = suggestion(cell[:50].lower(), names) if isinstance(cell, str) else ""
        raise InputError(f"expected one of {', '.join(names)}, got {quoted(cell)}{hint}")

    def parameter(self, distribution: str | Family, word: str) -> str:
        """The parameter of `distribution` that a column called `word` holds."""
        name = name_of(distribution)
        if parameter := self._parameters[header_key(name)].get(header_key(word)):
            return parameter
        disputed, reason = _DISPUTED.get(name, ((), ""))
        if word in disputed:
            raise InputError(f"{word!r} is ambiguous: for {name} it {reason}")
        raise InputError(
            f"{name} takes {expected_parameters(distribution)}, and no {word!r}; empty the cell, or "
            "name another distribution"
        )

    def are_synonyms(self, one: str, other: str) -> bool:
        """Whether two headers can be the same column, as in `Shape (β)`."""
        keys = header_key(one), header_key(other)
        roles = {key: meaning.role for key, meaning in self.known.items() if meaning.role != "parameter"}
        return any(keys[0] in t and t[keys[0]] == t.get(keys[1]) for t in (roles, *self._parameters.values()))


def name_of(distribution: str | Family) -> str:
    return distribution if isinstance(distribution, str) else distribution.name


def forms_of(distribution: str | Family) -> tuple[Family, ...]:
    return FAMILIES[distribution] if isinstance(distribution, str) else (distribution,)


def expected_parameters(distribution: str | Family) -> str:
    return ", or ".join(" and ".join(form.parameters) or "nothing" for form in forms_of(distribution))


def _spellings(distribution: str | Family) -> dict[str, str]:
    own = {name: name for form in forms_of(distribution) for name in (*form.parameters, LOCATION)}
    return own | _PARAMETER_ALIASES.get(name_of(distribution), {})


def _checked(families: Any) -> list[Family]:
    """The user's families, each once, provided that a table can tell them and their parameters apart."""
    families = list(families) if isinstance(families, Iterable) else [families]
    by_key: dict[str, Family] = {}
    for family in families:
        if not isinstance(family, Family):
            raise InputError(f"families must be a list of Family objects, got {quoted(family)} in it")
        if isinstance(family, BuiltIn):
            continue
        key = header_key(family.name)
        if key in FAMILIES or by_key.setdefault(key, family) != family:
            raise InputError(f"two families are called {family.name!r}; a table needs distinct names")
        columns = [header_key(name) for name in (*family.parameters, LOCATION, *_ROLES)]
        if len(set(columns)) < len(columns):
            raise InputError(
                f"family {family.name!r}: in a table, its parameters {family.parameters} must differ from "
                f"each other and from {', '.join(_ROLES)} by more than letter case, spaces and hyphens"
            )
    return list(by_key.values())
