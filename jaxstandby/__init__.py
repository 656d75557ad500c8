"""Cold-standby planning from interval data, after Wang, Xiong and Xie (2016)."""

from jaxstandby.files.table import load
from jaxstandby.model.component import Component
from jaxstandby.model.errors import InputError, Notice
from jaxstandby.model.family import Family
from jaxstandby.model.interval import Interval
from jaxstandby.model.system import System

__all__ = ["Component", "Family", "InputError", "Interval", "Notice", "System", "load"]
