"""Tells a column that would change the model, if it were read, from a harmless one such as `price`."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from jaxstandby.files.reader.grammar import LONGEST_HEADER, parse, pieces_of
from jaxstandby.files.reader.properties import PROPERTIES
from jaxstandby.files.reader.slips import OTHER_WORDS, within
from jaxstandby.files.reader.unit_parser import is_time
from jaxstandby.files.reader.vocabulary import FAMILY_PATTERNS, Vocabulary, header_key, split_header


class _Topic(NamedTuple):
    concern: str
    stems: str
    """Terms of the trade. They count anywhere in a header."""
    words: str = ""
    """Words with an everyday sense too. They count unless the header has one of `_EVERYDAY`."""
    alone: str = ""
    """These count only as the whole header."""


SPREAD = "a standard error or a spread makes no interval; give the interval's ends"
_WAITING = (
    "how a spare waits and starts is read only from 'dormancy' (a ratio, 0 if cold and 1 if hot), "
    "'start_probability' and 'switch_probability' (both chances of success)"
)
_STRUCTURE = (
    "how units make up the system is read only from 'subsystem' (rows with the same value back each other "
    "up), 'structure' (by default the system needs every subsystem), "
    "'required' (how many units must work, whereas the k of some "
    "tools counts failed units) and 'count' (a row's copies, running and spare, or all needed under "
    "--series)"
)
OTHER_FAMILY = "it names lifetime distributions, which belong in a column 'distribution'"
_DISTRIBUTIONS = "|".join(pattern for name, pattern in FAMILY_PATTERNS.items() if name != "weibull")
_FAMILY_CELL = re.compile(rf"(?:[23]-?p(?:arameter)? )?(?:{_DISTRIBUTIONS})(?: ?\(?[23]p\)?)?")
_STANDBY_CELL = re.compile(r"(?:cold|warm|hot)[ -](?:standby|spare)|warm|hot|standby")


_TOPICS = (
    _Topic(
        "repair is read only from 'mttr' or 'repair_rate', with --repair, and maintenance is not modelled",
        "mttr mtbr mtbm mtbur mttd repair downtime availabilit restor overhaul prooftest testinterval",
        "mdt crews maintenance inspection replacement renewal pm",
    ),
    _Topic(
        "an error factor is not modelled; give an uncertain failure rate as an exponential's interval",
        "errorfactor",
        "ef",
        "erf",
    ),
    _Topic(
        SPREAD,
        "stderr standarderror uncertaint varianc confidence percentile quantile",
        "se sd std stdev standarddeviation cv cov ci lcl ucl lowerbound upperbound tolerance ± +/ plusminus "
        "worst bestcase pessimistic optimistic",
        "error var",
    ),
    _Topic(
        _WAITING,
        "dorman standby failtostart failstostart failuretostart startprob startfail switchprob switchover "
        "shelflife ondemand perdemand",
        "dorm warm hot cold idle quiescent switch switching start startup fts pfd pfh coverage demand",
        "q",
    ),
    _Topic(
        "units fail independently of each other, apart from 'ccf_beta' and 'ccf_rate'",
        "commoncause loadshar betafactor",
        "ccf",
    ),
    _Topic(
        _STRUCTURE,
        "subsystem redundan koon koutofn kofn voting failedunits requiredfail failuresrequired",
        "group required reqd needed series parallel active spares copies numberofunits nunits oo moon outof",
        "k n m units system block stage train number req need",
    ),
    _Topic(
        "a unit is taken as new unless it has an 'age', and as running without pause or change of load",
        "dutycycle derating accelerationfactor hoursrun runhours runninghours operatinghours runningtime "
        "operatingtime runtime hoursperday inservice servicehours odometer timesince hourssince",
        "age aged ageing aging elapsed duty utilisation utilization wear stress loadfactor",
        "used hours cycles",
    ),
    _Topic(
        "mixtures and separate failure modes are not modelled",
        "mixture failuremode subpopulation",
        "proportion fraction portion mixing",
        "p mode ds zi",
    ),
    _Topic(
        "only a start-up cost, a running cost and a standby cost are modelled",
        "startupcost runningcost idlecost waitingcost operatingcost costperhour hourlycost costperstart",
    ),
    _Topic(
        "it may describe the lifetime",
        "mtbf mttf mtbcf fail reliab surviv hazardrate weibull lognormal exponential lifetime censor fpmh",
        "afr life median probability prob hazard mission tau theta θ rho ρ kappa intercept shift offset dist "
        "b1 b5 b20 b50 l50 t50 t63",
        "r",
    ),
)
_EVERYDAY = """
    price prices weight mass volume size length width height supplier vendor manufacturer product material
    tax vat interest exchange currency discount labour labor pay billing sales purchase purchasing contract
    flow leak ramp feed heat data baud frame sample sampling power voltage current pressure temperature speed
    stock storage store warehouse shelf bin rack site room building center centre install installation
    delivery shipping warranty lead order reorder alarm drawing map model pin cable body housing connector
    thread customer owner approval locationid locationcode locationname cost
"""
"""With one of these, `rate`, `scale` or `group` has its everyday sense, as in `flow rate`."""
_ANNOTATIONS = "note notes comment comments remark remarks source reference ref description date url price"
"""A header that ends in one of these, such as `MTBF source`, is harmless whatever it is about."""
_NO_UNIT = re.compile(r"[^h]|\d+ .*|.*ly|annual|min|second")
"""Cells that spell a unit, but are more often a grade, a value or a word."""
_OFTEN_MISSPELT = "scale shape location threshold lambda meanlog sdlog dormancy subsystem required"
_LONGEST_PHRASE = 4


def concern_about(header: str, cells: Sequence[Any], vocabulary: Vocabulary) -> str | None:
    """Why the model may not be what was meant if this column is not read; None if it is harmless.

    >>> [bool(concern_about(header, [3], Vocabulary(()))) for header in ("dormant rate", "flow rate")]
    [True, False]
    """
    header = header[:LONGEST_HEADER]
    pieces = pieces_of(header)
    phrases = {
        "".join(pieces[start : start + length])
        for start in range(len(pieces))
        for length in range(1, _LONGEST_PHRASE + 1)
    }
    is_everyday = bool(phrases & set(_EVERYDAY.split()))
    if concern := _concern_about_cells(cells, is_everyday):
        return concern
    if not pieces or pieces[-1] in _ANNOTATIONS.split():
        return None
    for topic in _TOPICS:
        is_whole = header_key(header) in topic.alone.split()
        if is_whole or any(stem in "".join(pieces) for stem in topic.stems.split()):
            return topic.concern
    for role in PROPERTIES:
        if header_key(header) != header_key(role) and within(header_key(header), header_key(role), 1):
            return f"its header may be a slip for {role!r}"
    if is_everyday:
        return None
    for topic in _TOPICS:
        if phrases & set(topic.words.split()):
            return topic.concern
    for phrase in sorted(phrases, key=lambda phrase: (-len(phrase), phrase)):
        meaning = vocabulary.quantities.get(phrase)
        if meaning and meaning.role != "name" and (len(phrase) > 1 or not phrase.isascii()):
            return f"its header holds {meaning.word!r}, in a form that is not understood"
    for word in _OFTEN_MISSPELT.split():
        if any(within(piece, word, 1) for piece in {*pieces, *split_header(header)[0]} - OTHER_WORDS):
            return f"its header may be a slip for {word!r}"
    parsed = parse(header, vocabulary)
    if parsed.is_statistic and parsed.part and header_key(header) not in ("range", "l", "u"):
        return "it may be part of an interval, but names no parameter"
    return None


def _concern_about_cells(cells: Sequence[Any], is_everyday: bool) -> str | None:
    """For a column such as `type` or `notes`, whose header does not tell."""
    texts = {cell[:LONGEST_HEADER].lower().replace("_", " ") for cell in cells if isinstance(cell, str)}
    if any(map(_FAMILY_CELL.fullmatch, texts)):
        return OTHER_FAMILY
    if is_everyday or not texts:
        return None
    if any(map(_STANDBY_CELL.fullmatch, texts)):
        return _WAITING
    if all(is_time(text) and not _NO_UNIT.fullmatch(text) for text in texts):
        return "it holds units of time; if they are those of the lifetimes, call it 'time unit'"
    return None
