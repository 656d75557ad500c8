"""The names of quantities and families, and which parameter each name is in each family."""

import functools
import re
import unicodedata
from collections.abc import Iterable
from typing import Any, NamedTuple

from jaxstandby.files.reader.properties import COUNT, PROPERTIES
from jaxstandby.files.reader.review import quoted
from jaxstandby.files.reader.unit_parser import Dimension
from jaxstandby.model.errors import InputError
from jaxstandby.model.families import FAMILIES
from jaxstandby.model.family import LOCATION, BuiltIn, Family

_ROLES = {"name": "component", "distribution": "", COUNT: ""} | {k: p.aliases for k, p in PROPERTIES.items()}
"""The columns other than parameters, with their other names."""

_MEAN = "mttf mtbf mean_life mean_lifetime mean_time_to_failure mean_time_between_failures"
SD_WORDS = "sd std stdev std_dev std_deviation standard_deviation"
_LOCATION = "threshold t0 loc failure_free_time failure_free_life failure_free_period"
_TIME, _RATE, _NONE = Dimension.TIME, Dimension.RATE, Dimension.NONE
_PARAMETERS: dict[str, dict[str, tuple[Dimension, str]]] = {
    "weibull": {
        "scale": (_TIME, "eta1 η1 eta η alpha α characteristic_life char_life"),
        "shape": (_NONE, "eta2 η2 beta β slope shape_factor weibull_modulus"),
        "b10": (_TIME, "b10_life l10 l10_life"),
        "mean": (_TIME, _MEAN),
        LOCATION: (_TIME, f"{_LOCATION} gamma γ"),
    },
    "exponential": {
        "rate": (_RATE, "lambda λ failure_rate hazard_rate"),
        "scale": (_TIME, f"mean {_MEAN}"),
        LOCATION: (_TIME, f"{_LOCATION} gamma γ"),
    },
    "gamma": {"shape": (_NONE, ""), "scale": (_TIME, ""), "rate": (_RATE, ""), LOCATION: (_TIME, _LOCATION)},
    "lognormal": {
        "mu": (Dimension.LOG_TIME, "μ meanlog log_mean mu_log log_mu"),
        "sigma": (_NONE, "σ sdlog log_sd log_std sigma_log"),
        "mean": (_TIME, _MEAN),
        "sd": (_TIME, SD_WORDS),
        LOCATION: (_TIME, f"{_LOCATION} gamma γ"),
    },
    "normal": {
        "mu": (_TIME, f"μ mean {_MEAN}"),
        "sigma": (_TIME, f"σ {SD_WORDS}"),
        LOCATION: (_TIME, _LOCATION),
    },
}
"""What each family can be given by, with its dimension and its other names. See also `forms`."""

_LOCATION_AND_SCALE = (
    ("scale", "shape"),
    "differs between packages: Minitab's location and scale are 'mu' and 'sigma', and the shape and scale "
    "of SciPy's lognormal are sigma and exp(mu); give the values of 'mu' and 'sigma'",
)
_DISPUTED: dict[str | Family, tuple[tuple[str, ...], str]] = {
    "weibull": (
        ("rate", "lambda", "λ", "failure_rate"),
        "can be a scale or a rate; write 'scale', with the value λ if R = exp(−(t/λ)^shape), 1/λ if "
        "R = exp(−(λt)^shape), or λ^(−1/shape) if R = exp(−λt^shape). If the lifetime is no Weibull, name "
        "its family in the column 'distribution'",
    ),
    "gamma": (
        ("alpha", "α", "beta", "β"),
        "is the shape in some packages and the scale or rate in others. In reliability databases, such a "
        "gamma describes an uncertain failure rate and no lifetime: then the distribution is 'exponential', "
        "and its 'rate' is an interval between two percentiles. Only for a gamma lifetime, write 'shape' "
        "with 'scale' or 'rate'",
    ),
    "lognormal": _LOCATION_AND_SCALE,
    "normal": _LOCATION_AND_SCALE,
}

_FAMILY_ALIASES = {
    "weibull": "weibull_2p",
    "exponential": "exp expon exponential_1p",
    "gamma": "gamma_2p",
    "lognormal": "lnorm lognorm lognormal_2p",
    "normal": "norm gaussian normal_2p",
}
WITH_LOCATION = {
    "weibull3p": "weibull",
    "exponential2p": "exponential",
    "gamma3p": "gamma",
    "lognormal3p": "lognormal",
}
"""Names of families that promise a location."""
FAMILY_PATTERNS = {
    "a mixture or a modified family": r"mixture|mixed weibull|competing|weibull.?(?:cr|ds|zi|dszi|ph|aft)\b"
    r"|weibullaft|generali[sz]ed.?gamma|gengamma|piecewise|(?:inverse|exponentiated).?(?:weibull|gamma)",
    "loglogistic": r"log.?logistic|llogis",
    "gumbel": r"gumbel|extreme value",
    "gompertz": r"gompertz",
    "beta": r"fit beta|beta distribution",
    "logistic": r"\blogistic (?:distribution|fit)|' logis '",
    "lognormal": r"log.?normal|\blnorm\b",
    "weibull": r"weibull",
    "exponential": r"exponential|['\"] ?exp ?['\"]",
    "gamma": r"(?<!beta )(?<!beta, )(?<!and )\bgamma\b",
    "normal": r"(?:fit|distribution|dist)\W{0,4}norm(?:al)?\b|\bnormal (?:distribution|fit|li[fv]e)|gaussian",
}
"""How titles and fitting tools name families. The first to match a stretch of text takes it."""

LEGACY_ENDS = {"lo": "lo", "lower": "lo", "min": "lo", "hi": "hi", "upper": "hi", "max": "hi"}
_LEGACY_PARAMETERS = (
    "rate lambda λ failure_rate alpha α beta β mean scale shape location eta1 η1 eta η eta2 η2 mttf mtbf mu "
    "sigma μ σ"
)
LEGACY_ROLES = ("name", "distribution", COUNT, "startup_cost", "running_cost")
"""The headers of the first release. Never add to them: any other may be a user's own in an old table."""

_BRACKETED = re.compile(r"(.*?\S)\s*[(\[]([^()\[\]]*)[)\]]", re.DOTALL)
_GAPS = re.compile(r"[\s_\-‐-―−\u00ad\u200b]+")


def split_header(header: str) -> tuple[list[str], str]:
    """A header's words in lower case, and the unit or remark in brackets that it ends with."""
    text = unicodedata.normalize("NFKC", header).strip().removeprefix("# ")
    match = _BRACKETED.fullmatch(text) if len(text) < 200 else None
    text, remark = match.groups() if match else (text, "")
    return [word for word in _GAPS.split(text.lower()) if word], remark.strip()


@functools.lru_cache(maxsize=1024)
def header_key(header: str) -> str:
    """What headers are compared by: no letter case, spaces, hyphens, underscores or unit in brackets.

    >>> header_key("Floor-Space (m²)") == header_key("floor_space")
    True
    """
    return "".join(split_header(header)[0]).casefold()


class Meaning(NamedTuple):
    role: str
    """name, distribution, count, parameter, or a key of `PROPERTIES`."""
    word: str
    """The quantity as the manual spells it."""
    end: str = ""
    """lo or hi, for a column that holds one end of an interval."""


class Vocabulary:
    """The built-in quantities and families, and those that the user's own families add."""

    def __init__(self, families: Any) -> None:
        self.own_families = _checked(families)
        self._families: dict[str, str | Family] = {
            header_key(word): name for name in FAMILIES for word in (name, *_FAMILY_ALIASES[name].split())
        }
        self._families |= WITH_LOCATION | {header_key(own.name): own for own in self.own_families}
        self.family_names = list(dict.fromkeys(map(name_of, self._families.values())))
        spellings = {family: _spellings(family) for family in self._families.values()}
        self._parameters = {
            family: {header_key(word): parameter for word, parameter in words.items()}
            for family, words in spellings.items()
        }
        own = [name for family in self.own_families for name in family.parameters]
        self.quantities = _meanings([*(word for words in spellings.values() for word in words), *own], _ROLES)
        self.legacy_quantities = _meanings([*_LEGACY_PARAMETERS.split(), *own], LEGACY_ROLES)
        self._legacy_headers = {
            key + suffix: meaning._replace(end=end)
            for key, meaning in self.legacy_quantities.items()
            for suffix, end in LEGACY_ENDS.items()
        } | self.legacy_quantities

    def legacy_meaning(self, header: str) -> Meaning | None:
        """What the first release took a header for, if it accepted what stood in its brackets."""
        key = header_key(header)
        if key in self.legacy_quantities and (remark := split_header(header)[1].lower()) in LEGACY_ENDS:
            key += remark
        return self._legacy_headers.get(key)

    def distribution(self, cell: Any) -> str | Family | None:
        """The built-in name, or the user's family, that a cell stands for."""
        if isinstance(cell, Family):
            return cell.name if isinstance(cell, BuiltIn) else cell
        # A remark in brackets, as in "Weibull (mixture)", may change everything.
        if isinstance(cell, str) and (cell in self.family_names or not split_header(cell)[1]):
            return self._families.get(header_key(cell))
        return None

    def parameter(self, distribution: str | Family, word: str) -> str | None:
        """What a column called `word` gives for `distribution`."""
        return self._parameters[distribution].get(header_key(word))

    def are_synonyms(self, one: str, other: str) -> bool:
        """Whether two words can name the same column, as in `Shape (β)`."""
        keys = header_key(one), header_key(other)
        roles = {key: meaning.role for key, meaning in self.quantities.items() if meaning.role != "parameter"}
        return any(keys[0] in t and t[keys[0]] == t.get(keys[1]) for t in (roles, *self._parameters.values()))


def name_of(distribution: str | Family) -> str:
    return distribution if isinstance(distribution, str) else distribution.name


def dimension_of(distribution: str | Family, parameter: str) -> Dimension:
    if isinstance(distribution, str):
        return _PARAMETERS[distribution][parameter][0]
    return Dimension.TIME if parameter == LOCATION else Dimension.UNKNOWN


def dispute(distribution: str | Family, word: str) -> str | None:
    """Why `word` has more than one reading for `distribution`, if it has."""
    words, reason = _DISPUTED.get(distribution, ((), ""))
    return f"for {name_of(distribution)} it {reason}" if word in words else None


def _spellings(distribution: str | Family) -> dict[str, str]:
    if isinstance(distribution, str):
        parameters = _PARAMETERS[distribution].items()
        return {word: name for name, (_, others) in parameters for word in (name, *others.split())}
    own = {name: name for name in (*distribution.parameters, LOCATION)}
    return dict.fromkeys(_LOCATION.split(), LOCATION) | own


def _meanings(parameters: list[str], roles: Iterable[str]) -> dict[str, Meaning]:
    """By key. A parameter of the user's called `w` or `dormancy` outranks the property."""
    meanings = [Meaning(role, word) for role in roles for word in (role, *_ROLES[role].split())]
    meanings += [Meaning("parameter", word) for word in parameters]
    return {header_key(meaning.word): meaning for meaning in meanings}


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
        is_taken = key in FAMILIES and key != "normal"  # users wrote their own before it was built in
        if is_taken or by_key.setdefault(key, family) != family:
            raise InputError(f"two families are called {family.name!r}; a table needs distinct names")
        columns = [header_key(name) for name in (*family.parameters, LOCATION, *LEGACY_ROLES)]
        if len(set(columns)) < len(columns):
            raise InputError(
                f"family {family.name!r}: in a table, its parameters {family.parameters} must differ from "
                f"each other and from {', '.join(LEGACY_ROLES)} by more than letter case, spaces and hyphens"
            )
    return list(by_key.values())
