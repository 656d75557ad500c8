"""Any units, with up to three running: the joint distribution of the times at which they next fail."""

from collections.abc import Sequence

from jaxstandby.model.boxes import Spare
from jaxstandby.model.mission import Mission
from jaxstandby.solvers.on_lattice import LayoutSolver
from jaxstandby.stages.layouts import MOST_POSITIONS, MovedLayout, Positions


class PositionsSolver(LayoutSolver):
    layout_type = Positions

    @staticmethod
    def applies(part: Mission) -> bool:
        return part.required <= MOST_POSITIONS

    @staticmethod
    def screening_layout(spares: Sequence[Spare], required: int) -> type[MovedLayout] | None:
        return Positions if required <= MOST_POSITIONS else None
