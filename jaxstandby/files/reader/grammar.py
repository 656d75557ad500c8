"""The one grammar of headers.

A header is a set of tokens, in any order and with any punctuation: a quantity, a label for it, a family,
an end or another statistic, a level and a unit. `scale.lower`, `Upper 95% CL of β (shape)` and
`MTBFHours` are all such sets. A header with any other word in it has no meaning. Only those of
`STRUCTURE` are matched whole.
"""

import functools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from jaxstandby.files.reader.properties import FRACTIONS, STRUCTURE
from jaxstandby.files.reader.unit_parser import PERCENT, Dimension, StatedUnit, parse_unit
from jaxstandby.files.reader.vocabulary import LEGACY_ENDS, SD_WORDS, Meaning, Vocabulary, split_header

LONGEST_HEADER = 100
ENDS = ("lo", "hi")

_WORDS = {
    "lo": "lo low lower min minimum from l ll lb lcl lci lcb lwr",
    "hi": "hi high upper max maximum to up u ul ub ucl uci ucb upr",
    "interval": "ci cl cb conf confidence normalci credible hdi hpd interval bound bounds limit limits range",
    "error": "se stderr stderror sterr standarderror error err",
    "estimate": "estimate est estimated pointestimate bestestimate coef coefficient mle median",
    "value": "value nominal nom fitted typ typical",
    "unit": "unit units uom timeunit timeunits unitoftime unitofmeasure",
    "percentile": "% percent pct percentile pctl quantile th p q x",
    "chance": "probability prob perdemand ondemand",
    "filler": "parameter parameters param of the in for twosided pcs",
    "family": "weibull exponential lognormal normal",
    "symbol": "k m b c θ theta ρ rho κ kappa δ delta τ tau",
}
"""The tokens other than quantities, numbers and units.

A `symbol` is too vague to be more than a label, and a `chance` goes only with one of the `FRACTIONS`.
"""
_KINDS = {word: kind for kind, words in _WORDS.items() for word in words.split()}

LETTERS = {"alpha", "α", "beta", "β", "gamma", "γ", "eta", "η", "eta1", "η1", "eta2", "η2", "lambda", "λ"}
"""Each book assigns these in its own way, so a word beside one wins: `alpha (shape)` is the shape."""
_SHORT_FORMS = {*LETTERS, "mu", "μ", "sigma", "σ", "V", "w"}
_SUMMARIES: dict[tuple[str, ...], tuple[str, tuple[str, str]]] = {
    ("mean",): ("estimate", ("mu", "μ")),
    tuple(SD_WORDS.split()): ("error", ("sigma", "σ")),
}
"""Beside another quantity these are its statistics, as in `scale_sd`, unless that is their own symbol."""
STATISTICS = {"mean": "estimate", "sd": "se", "std": "se", "stddev": "se"}
"""What these stand for where they label a row or a column of statistics."""

_USUAL_PERCENTILES = (2.5, 5, 10, 50, 90, 95, 97.5)
"""Any other number needs a mark such as %, since `MTBF 25` and `MTBF 75` may be at two temperatures."""
_USUAL_LEVELS = (*_USUAL_PERCENTILES, 60, 68, 80, 99)
_LONGEST_PHRASE = 8
"""In pieces, as in `failures / 10 ^ 6 operating hours`."""

_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")
_PIECE = re.compile(
    r"(?:t0|b10)(?!\d)"  # so that t0.5% is not t and 0.5%
    r"|\d+(?:[.,]\d+|_5(?!\d))?(?:e[-+]?\d+)?|[^\W\d_]+|[^ \n_\-‐-―−\u00ad\u200b.,:*#()\[\]{}]",
    re.IGNORECASE,
)
_GAMMA_FAMILY = re.compile(r"gamma[\s_.\-]*(?=shape|scale|rate|alpha|beta)", re.IGNORECASE)
_DANGEROUS = re.compile(r"(?:mttf|b10)[\s_.\-]*d(?![a-z])", re.IGNORECASE)
"""ISO 13849's MTTFd and B10d count only dangerous failures. Their d is not a day."""
AFR = re.compile(r"(?<![a-z])(?:afr|annuali[sz]ed[ _]failure[ _]rate)(?![a-z])(\W*%)?", re.IGNORECASE)
_FAILURES = re.compile(r"failures|^fits?$|^fpmh$", re.IGNORECASE)


class Header(NamedTuple):
    role: str = ""
    """That of a `Meaning` or of `STRUCTURE`; empty for a header with no quantity, such as `Lower CI`."""
    word: str = ""
    part: str = ""
    """What of the quantity it holds: lo, hi, interval, error, unit, or nothing for the value itself."""
    unit: StatedUnit | None = None
    label: str = ""
    """A second name, such as the `alpha` of `alpha (shape)`."""
    family: str = ""
    kinds: frozenset[str] = frozenset()
    """Of all its tokens."""

    @property
    def is_statistic(self) -> bool:
        """Whether it could head a column or a row of a fit."""
        return not self.role and self.part != "unit" and bool(self.part or self.kinds & {"estimate", "value"})


class Token(NamedTuple):
    kind: str
    """A key of `_WORDS`; or quantity, number, measure (a unit itself) or unknown."""
    text: str
    value: Any = None


@functools.lru_cache(maxsize=1024)
def parse(text: str, vocabulary: Vocabulary) -> Header:
    """What a header says, which is nothing if it is not of the grammar.

    >>> header = parse("Upper 95% CL of alpha (shape)", Vocabulary(()))
    >>> header.word, header.part, header.label
    ('shape', 'hi', 'alpha')
    """
    if len(text) <= LONGEST_HEADER and not vocabulary.legacy_meaning(text):
        for role, spellings in STRUCTURE.items():
            if spellings.fullmatch("".join(pieces_of(text))):
                return Header(role, role)
    found: dict[str, list[Token]] = defaultdict(list)
    for token in _header_tokens(text, vocabulary):
        if token.kind == "unknown":
            return Header()
        found[token.kind].append(token)
    _settle_double_meanings(found, vocabulary)
    names, part = _names(found, vocabulary), _part(found)
    units = {token.value for token in found["measure"]}
    families = {token.text for token in found["family"]}
    if names is None or part is None or found["chance"] or len(units) > 1 or len(families) > 1:
        return Header()
    kinds = frozenset(kind for kind, tokens in found.items() if tokens)
    role, word, label = names
    return Header(role, word, part, next(iter(units), None), label, next(iter(families), ""), kinds)


def statistic_in(label: str, vocabulary: Vocabulary) -> Header | None:
    """What the label of a fit's row or column says, if it names a statistic. No percentile has a sign."""
    parsed = parse(STATISTICS.get(bare(label), label), vocabulary)
    is_median = not parsed.role and "number" in parsed.kinds and not parsed.part
    return parsed if (parsed.is_statistic or is_median) and not re.match(r"[-−+]\s*\d", label) else None


def bare(text: str) -> str:
    """In lower case, with only letters and digits."""
    return re.sub(r"[\W_]", "", text.lower())


def pieces_of(text: str) -> list[str]:
    """The words, numbers and signs of a header, in lower case."""
    return [match[0].casefold() for match in _PIECE.finditer(_spaced(text))]


def tokens_of(text: str, vocabulary: Vocabulary) -> Iterator[Token]:
    """At each point, the longest run of pieces that is a token."""
    text = _spaced(text)
    pieces = list(_PIECE.finditer(text))
    start = 0
    while start < len(pieces):
        for stop in range(min(start + _LONGEST_PHRASE, len(pieces)), start, -1):
            key = "".join(piece[0] for piece in pieces[start:stop]).casefold()
            span = text[pieces[start].start() : pieces[stop - 1].end()]
            tokens = _word(key, vocabulary) or _measure(span)
            if tokens := tokens or (_glued(key, vocabulary) if stop == start + 1 else []):
                break
        yield from tokens or [Token("number" if re.fullmatch(r"[0-9.,_]+", key) else "unknown", key)]
        start = stop


def _spaced(text: str) -> str:
    text = re.sub("(?<=[0-9a-z])(?=[⁻⁰¹²³⁴-⁹])", "^", text)
    return _CAMEL.sub(" ", unicodedata.normalize("NFKC", text))


def _header_tokens(text: str, vocabulary: Vocabulary) -> Iterator[Token]:
    """A header of the first release keeps its meaning, whatever else its letters could spell."""
    if legacy := vocabulary.legacy_meaning(text):
        yield Token("quantity", legacy.word, legacy)
        if legacy.end:
            yield Token(legacy.end, legacy.end)
        words, remark = split_header(text)
        is_end = remark.lower() in LEGACY_ENDS and "".join(words).casefold() in vocabulary.legacy_quantities
        if not remark or is_end or legacy.role in ("name", "distribution"):
            return
        text = text[max(text.rfind("("), text.rfind("["), 0) :] if text[-1] in ")]" else remark
        if (unit := parse_unit(text)) and not vocabulary.are_synonyms(legacy.word, remark):
            yield Token("measure", remark, unit)
            return
    elif family := _GAMMA_FAMILY.match(text):
        yield Token("family", "gamma")
        text = text[family.end() :]
    if len(text) > LONGEST_HEADER or _DANGEROUS.search(text):
        yield Token("unknown", text)
    else:
        yield from tokens_of(AFR.sub(r" failure rate \1 per year ", text), vocabulary)


def _word(key: str, vocabulary: Vocabulary) -> list[Token]:
    if meaning := vocabulary.quantities.get(key):
        return [Token("quantity", meaning.word, meaning)]
    return [Token(_KINDS[key], key)] if key in _KINDS else []


def _measure(span: str) -> list[Token]:
    unit = parse_unit(span) if span.lower() != "a" else None  # a letter of a series more often than a year
    return [Token("measure", span, unit)] if unit and (unit.time or unit.money) else []


def _glued(key: str, vocabulary: Vocabulary) -> list[Token]:
    """Two tokens with nothing between them, as in `scalelow`. Short ones would match by chance."""
    for cut in range(2, len(key) - 1):
        if head := _word(key[:cut], vocabulary):
            rest = key[cut:]
            tail = _word(rest, vocabulary) or (_measure(rest) if len(rest) > 2 else [])
            tail = tail or _glued(rest, vocabulary)
            if tail and max(cut, len(rest)) > 3 and "filler" not in (head[0].kind, tail[0].kind):
                return head + tail
    return []


def _settle_double_meanings(found: dict[str, list[Token]], vocabulary: Vocabulary) -> None:
    """Move the tokens whose kind depends on the others."""
    if len(found["lo"] + found["hi"]) > 1 and (minutes := [t for t in found["lo"] if t.text == "min"]):
        found["lo"].remove(minutes[-1])
        found["measure"].append(Token("measure", "min", parse_unit("min")))
    for summary, (kind, symbols) in _SUMMARIES.items():
        others = [token for token in found["quantity"] if token.text not in summary]
        if others and others != found["quantity"] and not any(token.text in symbols for token in others):
            found["quantity"] = others
            found[kind].append(Token(kind, summary[0]))
    if any(token.value.role in FRACTIONS for token in found["quantity"]):
        found["chance"].clear()
        marks = {token.text for token in found["percentile"]}
        if marks & {"%", "percent", "pct"} and len(found["percentile"]) > len(found["number"]):
            found["percentile"].pop()
            found["measure"].append(Token("measure", "%", PERCENT))
    rates = [token.text for token in found["measure"] if token.value.dimension is Dimension.RATE]
    if any(map(_FAILURES.search, rates)) and not found["quantity"]:  # a column called FIT
        found["quantity"].append(Token("quantity", "failure_rate", vocabulary.quantities["failurerate"]))


def _names(found: dict[str, list[Token]], vocabulary: Vocabulary) -> tuple[str, str, str] | None:
    """The role, the word and the label."""
    named: list[Meaning] = list(dict.fromkeys(token.value._replace(end="") for token in found["quantity"]))
    if not named:
        return None if found["symbol"] or found["family"] else ("", "", "")
    first, *others = sorted(named, key=lambda meaning: meaning.word in _SHORT_FORMS)
    if len(others) + len(found["symbol"]) > 1:
        return None
    if found["symbol"]:
        symbol = found["symbol"][0].text
        # `MTBF (k)` and `threshold (m)` have a factor or a unit, which a shape cannot have.
        is_no_unit = len(symbol) > 1 or not symbol.isascii() or first.word == "shape"
        is_label = is_no_unit and first.role == "parameter" and first.word not in _SHORT_FORMS
        return (first.role, first.word, symbol) if is_label else None
    if not others:
        return first.role, first.word, ""
    label = others[0]
    is_letter = first.word not in _SHORT_FORMS and label.word in _SHORT_FORMS
    if first.role == label.role and (is_letter or vocabulary.are_synonyms(first.word, label.word)):
        return first.role, first.word, label.word
    return None


def _part(found: dict[str, list[Token]]) -> str | None:
    parts = [kind for kind in (*ENDS, "error", "unit") if found[kind]]
    if len(parts) > 1 or len(found["number"]) > 1:
        return None
    if not found["number"]:
        if found["percentile"]:
            return None
        return parts[0] if parts else "interval" if found["interval"] else ""
    marks = {token.text for token in found["percentile"]}
    level = _percentage(found["number"][0].text, marks)
    is_level = bool(parts or found["interval"])
    if not 0 < level < 100 or not (marks or level in (_USUAL_LEVELS if is_level else _USUAL_PERCENTILES)):
        return None
    if parts:
        return parts[0] if parts[0] in ENDS else None
    if found["interval"] and level > 50 and level.is_integer():  # 95% CI, and not CI 97.5%
        return "interval"
    return "lo" if level < 50 else "hi" if level > 50 else ""


def _percentage(number: str, marks: set[str]) -> float:
    """2.5 for any of `2.5%`, `p2_5`, `q025` and `0.025`."""
    value = float(re.sub("[,_]", ".", number))
    if re.fullmatch(r"0\d5|9\d5", number):
        return value / 10
    return round(100 * value, 9) if value < 1 and marks <= {"p", "q", "quantile"} else value
