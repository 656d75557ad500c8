"""The arguments and flags that several commands share."""

import contextlib
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from jaxstandby.cli.flag_sets import FlagSet
from jaxstandby.files.table import Table
from jaxstandby.model.ga_settings import GASettings

_TABLE, _MODEL, _GA, _OUTPUT = "Table", "Model", "Genetic algorithm (defaults of --method ga)", "Output"
_PAPER = GASettings()

Tau = Annotated[
    str, Option("--tau", metavar="T", help="The mission time: in the table's unit, or with one, as in 24h.")
]
Order = Annotated[
    str | None,
    Option(
        metavar="NAMES",
        help="Component names, such as 9,7,3 or 9>7>3; a subset is a smaller system.",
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
Steps = Annotated[
    int | None,
    Option(
        metavar="M",
        help="Lattice steps of stagewise and naive bounds. Searches take more if some lives need them.",
        show_default="100 a component, at least 1000",
        rich_help_panel=_MODEL,
    ),
]
Seed = Annotated[int, Option(metavar="S", help="Fixes every random choice.")]
Json = Annotated[
    bool, Option("--json", help="Print the result as JSON, at full precision.", rich_help_panel=_OUTPUT)
]
Plot = Annotated[
    Path | None,
    Option(metavar="FILE", help="Draw the result to a png, svg or pdf file.", rich_help_panel=_OUTPUT),
]
Report = Annotated[
    Path | None,
    Option(
        metavar="FILE", help="Write the study as one html page, to print and sign.", rich_help_panel=_OUTPUT
    ),
]


def ranking(text: str) -> object:
    return Option(
        "--bounds", metavar="KIND", help=text, show_default="stagewise for the paper's model, or attained"
    )


def _table(
    system: Annotated[
        str, Argument(metavar="SYSTEM", help="A CSV, TSV or xlsx table, or 'paper' for the paper's Table 1.")
    ],
    ignore: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN",
            help="Leave this column out of the model, with no warning; repeat for several.",
            rich_help_panel=_TABLE,
        ),
    ] = None,
    encoding: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The file's encoding, such as cp1250.",
            show_default="a guess",
            rich_help_panel=_TABLE,
        ),
    ] = None,
) -> Table:
    return Table(system, ignore=ignore or (), encoding=encoding)


def _model(
    switch_probability: Annotated[
        float,
        Option(
            metavar="P", help="The chance that each switch-over to a spare succeeds.", rich_help_panel=_MODEL
        ),
    ] = 1.0,
    dormancy: Annotated[
        str,
        Option(
            metavar="D",
            help="How fast a waiting spare ages, from 0 (cold) to 1 (hot).",
            rich_help_panel=_MODEL,
        ),
    ] = "0",
    start_probability: Annotated[
        float,
        Option(
            metavar="Q",
            help="The chance that a unit starts; if not, the next is called.",
            rich_help_panel=_MODEL,
        ),
    ] = 1.0,
    required: Annotated[
        int,
        Option(
            metavar="K",
            help="How many units must run, in each subsystem that states no number.",
            rich_help_panel=_MODEL,
        ),
    ] = 1,
    series: Annotated[
        bool,
        Option(
            "--series",
            help="The table is a parts list: every row is needed, with all its copies.",
            rich_help_panel=_MODEL,
        ),
    ] = False,
    structure: Annotated[
        str | None,
        Option(
            metavar="TEXT",
            help="When the system works, such as 'a and (b or c) and 2 of (d, e, f)'.",
            show_default="all subsystems in series",
            rich_help_panel=_MODEL,
        ),
    ] = None,
    repair: Annotated[
        bool,
        Option(
            "--repair", help="Repair the units that have an mttr or a repair_rate.", rich_help_panel=_MODEL
        ),
    ] = False,
    strict: Annotated[
        bool, Option("--strict", help="Exit with 2 in place of any warning.", rich_help_panel=_MODEL)
    ] = False,
) -> dict[str, Any]:
    given = dict(locals())
    with contextlib.suppress(ValueError):  # or else it is a word
        given["dormancy"] = float(dormancy)
    return given


def _ga_flag(metavar: str, name: str, text: str) -> object:
    return Option(metavar=metavar, help=text, show_default=str(getattr(_PAPER, name)), rich_help_panel=_GA)


def _ga(
    population: Annotated[int | None, _ga_flag("N", "population", "Individuals in each run.")] = None,
    generations: Annotated[int | None, _ga_flag("N", "generations", "Generations of each run.")] = None,
    runs: Annotated[int | None, _ga_flag("N", "runs", "Independent runs; the best counts.")] = None,
    crossover: Annotated[float | None, _ga_flag("P", "crossover", "The crossover probability.")] = None,
    global_mutation: Annotated[
        float | None, _ga_flag("P", "global_mutation", "The mutation probability of every child.")
    ] = None,
    local_mutation: Annotated[
        float | None, _ga_flag("P", "local_mutation", "The mutation probability of close parents.")
    ] = None,
    hamming_threshold: Annotated[
        float | None, _ga_flag("X", "hamming_threshold", "Parents this close mutate and do not cross.")
    ] = None,
    max_pairs: Annotated[
        int | None, _ga_flag("N", "max_pairs", "The most pairs that mate in a generation.")
    ] = None,
) -> GASettings | None:
    """None if no flag was given."""
    given = {name: value for name, value in locals().items() if value is not None}
    return GASettings(**given) if given else None


System = Annotated[Table, FlagSet(_table)]
Model = Annotated[dict[str, Any], FlagSet(_model)]
"""Keyword arguments that every verb about a system takes."""
GA = Annotated[GASettings | None, FlagSet(_ga)]
