"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from jaxstandby.model.ga_settings import GASettings

_MODEL, _GA, _OUTPUT = "Model", "Genetic algorithm (defaults of --method ga)", "Output"
_PAPER = GASettings()

System = Annotated[
    str, Argument(metavar="SYSTEM", help="A CSV, TSV or xlsx table, or 'paper' for the paper's Table 1.")
]
Tau = Annotated[float, Option("--tau", metavar="T", help="The mission time, in the unit of the lifetimes.")]
Order = Annotated[
    str | None,
    Option(
        metavar="NAMES",
        help="Component names, such as 9,7,3; a subset is a smaller system.",
        show_default="the file's order",
    ),
]
Kinds = Annotated[
    list[str] | None,
    Option(
        "--bounds",
        metavar="KIND",
        help="stagewise, naive, attained or guaranteed; repeat for several.",
        show_default="all but naive",
    ),
]
Tolerance = Annotated[
    float | None,
    Option(
        metavar="X",
        help="Refine guaranteed bounds to at most this share wider than attained ones, such as 0.1.",
    ),
]
Rho0 = Annotated[
    float,
    Option(
        "--rho0", metavar="RHO", help="The preference: 1 is neutral, more is optimistic, less is pessimistic."
    ),
]
Method = Annotated[
    str,
    Option(
        metavar="auto|ga|exact",
        help="ga is the paper's GA. auto is exact where that takes seconds, or else a GA with local search.",
    ),
]
Seed = Annotated[int, Option(metavar="S", help="Fixes every random choice.")]
Steps = Annotated[
    int | None,
    Option(
        metavar="M",
        help="Lattice steps of stagewise and naive bounds.",
        show_default="100 a component, at least 1000",
        rich_help_panel=_MODEL,
    ),
]
Switch = Annotated[
    float,
    Option(
        "--switch-probability",
        metavar="P",
        help="The chance that each switch-over to a spare succeeds.",
        rich_help_panel=_MODEL,
    ),
]
Json = Annotated[
    bool, Option("--json", help="Print the result as JSON, at full precision.", rich_help_panel=_OUTPUT)
]
Plot = Annotated[
    Path | None,
    Option(metavar="FILE", help="Draw the result to a png, svg or pdf file.", rich_help_panel=_OUTPUT),
]


def _ga(metavar: str, name: str, text: str) -> object:
    return Option(metavar=metavar, help=text, show_default=str(getattr(_PAPER, name)), rich_help_panel=_GA)


Population = Annotated[int | None, _ga("N", "population", "Individuals in each run.")]
Generations = Annotated[int | None, _ga("N", "generations", "Generations of each run.")]
Runs = Annotated[int | None, _ga("N", "runs", "Independent runs; the best counts.")]
Crossover = Annotated[float | None, _ga("P", "crossover", "The crossover probability.")]
GlobalMutation = Annotated[
    float | None, _ga("P", "global_mutation", "The mutation probability of every child.")
]
LocalMutation = Annotated[
    float | None, _ga("P", "local_mutation", "The mutation probability of close parents.")
]
HammingThreshold = Annotated[
    float | None, _ga("X", "hamming_threshold", "Parents this close mutate and do not cross.")
]
MaxPairs = Annotated[int | None, _ga("N", "max_pairs", "The most pairs that mate in a generation.")]


def ga_settings(*flags: float | None) -> GASettings | None:
    """Settings from the GA's flags, in the sequence above, or None if none was given."""
    given = {name: value for name, value in zip(vars(_PAPER), flags, strict=True) if value is not None}
    return GASettings(**given) if given else None  # type: ignore[arg-type]
