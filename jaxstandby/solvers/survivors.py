"""Hot spares with perfect switches, for any k: the subsystem works while k independent units survive."""

from collections.abc import Sequence

from jaxstandby.model.boxes import Spare
from jaxstandby.model.mission import Mission, Points
from jaxstandby.solvers.attained.extremes import weighted_extreme
from jaxstandby.solvers.base import Losses
from jaxstandby.solvers.on_lattice import LayoutSolver
from jaxstandby.stages import rule
from jaxstandby.stages.layouts import MovedLayout, Survivors

_LOSS_STEPS = 128


class SurvivorsSolver(LayoutSolver):
    layout_type = Survivors

    @staticmethod
    def applies(part: Mission) -> bool:
        spares = part.spares
        if part.required == 1 and not (rule.is_hot(spares[-1]) and rule.is_free(spares)):
            return False  # a chain's methods bound costs more closely
        return all(map(rule.is_hot, spares[part.required :]))

    @staticmethod
    def screening_layout(spares: Sequence[Spare], required: int) -> type[MovedLayout] | None:
        return Survivors if all(map(rule.is_hot, spares)) else None

    def extreme_loss(self, losses: Losses, sign: int) -> Points:
        """The time of a failure matters here, even where nothing has a cost."""
        layout = Survivors(self.part.required, _LOSS_STEPS)
        return weighted_extreme(self.part, sign * losses(_LOSS_STEPS), sign, layout)
