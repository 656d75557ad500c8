"""The scorer for each kind of cost that orders can be ranked by."""

from jaxstandby.model.mission import Mission
from jaxstandby.orders.attained.chain_tables import ChainTables
from jaxstandby.orders.scorer import Scorer
from jaxstandby.paper.transform import build_tables


def scorer_for(chain: Mission, ranked_by: str, kind: type[Scorer] = Scorer) -> Scorer:
    """Return a scorer of this `kind` for the orders of one `chain`, by stagewise or by attained cost."""
    return kind(build_tables(chain) if ranked_by == "stagewise" else ChainTables(chain).at(chain.tau))
