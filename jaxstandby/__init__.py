"""Cold-standby planning from interval data, after Wang, Xiong and Xie (2016)."""

from jaxstandby.api.sweep import load_sweep, sweep
from jaxstandby.files.table import load
from jaxstandby.model.component import Component
from jaxstandby.model.errors import InputError, Notice
from jaxstandby.model.family import Family
from jaxstandby.model.ga_settings import GASettings
from jaxstandby.model.interval import Interval
from jaxstandby.model.system import System
from jaxstandby.sweeps.result import Sweep

__all__ = [
    "Component",
    "Family",
    "GASettings",
    "InputError",
    "Interval",
    "Notice",
    "Sweep",
    "System",
    "load",
    "load_sweep",
    "sweep",
]
