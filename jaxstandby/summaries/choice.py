"""The summary for each kind of result."""

from collections.abc import Callable
from typing import Any

from jaxstandby.files import reproduction
from jaxstandby.model.decisions import Importance, Life
from jaxstandby.model.design_result import Design
from jaxstandby.model.labels import labelled
from jaxstandby.model.results import Evaluation, Optimization, Outlined, Reproduction, Validation
from jaxstandby.model.shown import Shown
from jaxstandby.model.system import System
from jaxstandby.summaries.blocks import Answer, Block, Table
from jaxstandby.summaries.design import design
from jaxstandby.summaries.evaluation import evaluation
from jaxstandby.summaries.importance import importance
from jaxstandby.summaries.life import life
from jaxstandby.summaries.optimization import optimization
from jaxstandby.summaries.sweep import sweep
from jaxstandby.summaries.system import system
from jaxstandby.summaries.validation import validation
from jaxstandby.sweeps.sweep_result import Sweep


def summary(shown: Shown) -> list[Block]:
    if isinstance(shown, Outlined):
        shown = labelled(shown)
    return next(_SUMMARIES[kind] for kind in type(shown).__mro__ if kind in _SUMMARIES)(shown)


def _comparison(result: Reproduction) -> list[Block]:
    return [
        Answer(reproduction.summary(result)),
        Table(reproduction.HEADER, reproduction.comparison_rows(result)),
    ]


_SUMMARIES: dict[type, Callable[[Any], list[Block]]] = {
    Design: design,
    Evaluation: evaluation,
    Importance: importance,
    Life: life,
    Optimization: optimization,
    Reproduction: _comparison,
    Sweep: sweep,
    System: system,
    Validation: validation,
}
