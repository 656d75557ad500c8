"""Works out what a report adds to a result, and writes the page."""

import base64
import tempfile
from collections.abc import Callable
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jaxstandby.analysis.band import failure_band
from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.analysis.importance.measures import importance
from jaxstandby.analysis.validation import MOST_POINTS, validation
from jaxstandby.files.design_plot import plot_design
from jaxstandby.files.plots import plot_band, plot_trials
from jaxstandby.files.tornado import plot_tornado
from jaxstandby.model import remarks
from jaxstandby.model.design_result import Design
from jaxstandby.model.labels import labelled, labelled_band
from jaxstandby.model.mission import Mission
from jaxstandby.model.results import KINDS, Evaluation, Validation, extend
from jaxstandby.report.assumptions import assumptions
from jaxstandby.report.call import Call
from jaxstandby.report.diagram import Drawing, Label, drawing_of
from jaxstandby.simulation.ranges import affordable_samples
from jaxstandby.summaries import importance as of_importance
from jaxstandby.summaries import validation as of_validation
from jaxstandby.summaries.blocks import Answer, Notes, Table
from jaxstandby.summaries.choice import summary
from jaxstandby.summaries.evaluation import weakest
from jaxstandby.summaries.html import render
from jaxstandby.summaries.phrases import sentence
from jaxstandby.summaries.system import table_as_read
from jaxstandby.summaries.witnesses import witnesses

_DRAWS = 10**8
"""The simulation draws about so many lives in all, which takes seconds."""
_SAMPLES = 2_000, 200_000
_SEED = 0
_FIRM_KINDS = "attained", "guaranteed"
_LIBRARIES = "jax", "numpy", "scipy"
_REFUTED = "Simulation refutes the guaranteed bounds. Do not sign this study, and please report the fault."


class Picture(NamedTuple):
    description: str
    address: str


def page(call: Call, file: Path, whole: Mission, analysis: Analysis, result: Evaluation) -> str:
    """`whole` has every row of the table, and `analysis` is of the result's order."""
    said, mission = remarks.so_far(), analysis.mission
    command = call.text(result, file)
    with remarks.gathered(aloud=False) as log:
        result = labelled(_with_firm_bounds(analysis, result))
        measured = labelled(replace(importance(analysis), _outline=result._outline))
        checked = labelled(replace(_simulated(analysis), _outline=result._outline))
        band = labelled_band(failure_band(analysis), mission.system)
        plots = [_picture("Reliability over time", lambda path: plot_band(path, band, result))]
        if isinstance(result, Design):
            plots.append(
                _picture("The design among its alternatives", lambda path: plot_design(path, result))
            )
        tornado = None
        if any(one.reliability_narrowing or one.cost_narrowing for one in measured.parameters):
            tornado = _picture("A tornado chart of the intervals", lambda path: plot_tornado(path, measured))
        trials = _picture("Simulated points against the bounds", lambda path: plot_trials(path, checked))
    said = tuple(dict.fromkeys([*said, *log.remarks]))
    warnings = remarks.texts(said, warns=True)
    if "guaranteed" in checked.verdicts and not checked.verdicts["guaranteed"].holds:
        warnings = (_REFUTED, *warnings)
    blocks = summary(result)
    lead = [type(block) for block in blocks].index(Table)  # the first with figures
    return render(
        "report.html",
        title=_title(call),
        answer=blocks[:lead],
        warnings=warnings,
        notices=remarks.texts(said, warns=False),
        table=table_as_read(whole),
        table_note=_table_note(whole, mission),
        diagram=_diagram(mission, result),
        assumptions=assumptions(mission, result),
        figures=blocks[lead:],
        witnesses=witnesses(mission, analysis.attained),
        plots=plots,
        advice=Answer(sentence(of_importance.advice_clause(measured))),
        tornado=tornado,
        measures=of_importance.measures(measured),
        simulation=[
            Answer(sentence(of_validation.verdict_clause(checked))),
            of_validation.nominal_check(checked),
            of_validation.verdict_notes(checked),
        ],
        trials=trials,
        command=command,
        provenance=_provenance(call, whole.system._sha256),
    )


def _with_firm_bounds(analysis: Analysis, result: Evaluation) -> Evaluation:
    """A reviewer needs them, whichever kinds were asked for."""
    kinds = [kind for kind in KINDS if kind in (*result.bounds, *_FIRM_KINDS)]
    return replace(result, **extend(analysis.evaluation(kinds)))


def _diagram(mission: Mission, result: Evaluation) -> Drawing | None:
    """Of a system with a structure."""
    if not (gate := mission.system._gate):
        return None
    marked = weakest(result, next((kind for kind in _FIRM_KINDS[::-1] if kind in result.bounds), None))[1]
    labels = [
        Label(
            name, f"{part.required} of {len(part.order)} · {part.nominal.unreliability:.2g}", name in marked
        )
        for name, part in result.subsystems.items()
    ]
    return drawing_of(gate, labels)


def _simulated(analysis: Analysis) -> Validation:
    points = 1 if analysis.mission.is_point else MOST_POINTS
    samples = int(np.clip(round(_DRAWS / (points * len(analysis.mission)), -3), *_SAMPLES))
    if analysis.mission.is_repaired:
        samples = affordable_samples(analysis.mission, samples)
    return validation(analysis, analysis.evaluation(_FIRM_KINDS), samples, _SEED)


def _picture(description: str, draw: Callable[[Path], None]) -> Picture:
    """As an image, in which nothing can run or reach out."""
    with tempfile.TemporaryDirectory() as folder:
        draw(path := Path(folder) / "picture.svg")
        return Picture(
            description, "data:image/svg+xml;base64," + base64.b64encode(path.read_bytes()).decode()
        )


def _title(call: Call) -> str:
    table = "the paper's Table 1" if call.source == "paper" else call.source and Path(call.source).name
    return f"Standby study of {table}" if table else "Standby study"


def _table_note(whole: Mission, used: Mission) -> str:
    unit = whole.system.time_unit
    note = (
        f"Times are in {unit}." if unit else "No unit of time is stated, so all times are taken to share one."
    )
    if len(used) < len(whole):
        note += f" The study uses {len(used):,} of these {len(whole):,} units."
    return note + " Values that a flag gives are filled in, and numbers are shown to seven digits."


def _provenance(call: Call, digest: str | None) -> Notes:
    libraries = ", ".join(f"{name} {metadata.version(name)}" for name in _LIBRARIES)
    notes = [("version", f"jaxstandby {metadata.version('jaxstandby')}, with {libraries}")]
    if digest:
        notes.append(("table", f"SHA-256 {digest}"))
    if call.source is None:
        notes.append(("system", "The table above. It was given as a Python object, or through a pipe."))
    return Notes(notes)
