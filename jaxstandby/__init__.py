"""Standby planning from interval data, after Wang, Xiong and Xie (2016)."""

from jaxstandby.api.design import design
from jaxstandby.api.evaluate import evaluate, evaluator, scorer
from jaxstandby.api.example import example
from jaxstandby.api.importance import importance
from jaxstandby.api.life import life
from jaxstandby.api.optimize import optimize
from jaxstandby.api.reproduce import reproduce
from jaxstandby.api.sweep import load_sweep, sweep
from jaxstandby.api.validate import validate
from jaxstandby.files.table import load
from jaxstandby.model.component import Component
from jaxstandby.model.decisions import Importance, Life
from jaxstandby.model.design_result import Design
from jaxstandby.model.errors import InputError, Notice
from jaxstandby.model.family import Family
from jaxstandby.model.ga_settings import GASettings
from jaxstandby.model.interval import Interval
from jaxstandby.model.results import Evaluation, Optimization, Validation
from jaxstandby.model.shown import Shown as _Shown
from jaxstandby.model.system import System
from jaxstandby.sweeps.sweep_result import Sweep

__all__ = [
    "Component",
    "Design",
    "Evaluation",
    "Family",
    "GASettings",
    "Importance",
    "InputError",
    "Interval",
    "Life",
    "Notice",
    "Optimization",
    "Sweep",
    "System",
    "Validation",
    "design",
    "evaluate",
    "evaluator",
    "example",
    "importance",
    "life",
    "load",
    "load_sweep",
    "optimize",
    "reproduce",
    "scorer",
    "sweep",
    "validate",
]


def _as_html(shown: _Shown) -> str:
    from jaxstandby.summaries.html import fragment  # Jinja takes a while to import

    return fragment(shown)


_Shown._as_html = _as_html
