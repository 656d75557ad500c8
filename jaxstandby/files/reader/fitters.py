"""What the habits of fitting tools tell about a fit: its family, and what its parameters mean."""

from collections.abc import Sequence

from jaxstandby.files.reader.cells import Row
from jaxstandby.files.reader.review import Review
from jaxstandby.files.reader.titles import families_in
from jaxstandby.model.families import FAMILIES

_SIGNATURES: dict[frozenset[str], tuple[str, dict[str, str]]] = {
    # lifelines ends its names with an underscore, and its lambda_ is always a scale.
    frozenset({"lambda_", "rho_"}): ("weibull", {"lambda_": "scale", "rho_": "shape"}),
    frozenset({"lambda_"}): ("exponential", {"lambda_": "scale"}),
    frozenset({"mu_", "sigma_"}): ("lognormal", {}),
    frozenset({"alpha_", "beta_"}): ("loglogistic", {}),
    # `reliability` gives an exponential's rate and its inverse.
    frozenset({"lambda", "1/lambda"}): ("exponential", {"1/lambda": ""}),
    frozenset({"lambda", "1/lambda", "gamma"}): ("exponential", {"1/lambda": ""}),
}
"""The parameters that betray a tool's family, with our names for them. An empty name drops one."""
_GUESSES = {frozenset({"mean", "sd"}): "normal", frozenset({"mean"}): "exponential"}
"""Where no family is named. R calls a lognormal's meanlog and sdlog; Minitab gives an exponential's mean."""
_RELIABILITY_GAMMA = {"alpha": "scale", "beta": "shape", "gamma": "location"}
"""Under the title `Fit_Gamma_2P` or `Fit_Gamma_3P`."""


def family_of(
    parameters: set[str], stated: str | None, titles: Sequence[Row], place: str, review: Review
) -> tuple[str, dict[str, str]]:
    """The family, if known, and our names for the tool's `parameters`. `stated` is in the table itself."""
    signed, names = _SIGNATURES.get(frozenset(parameters), ("", {}))
    if {"location", "scale"} <= parameters and sum(name.startswith("weibull") for name in parameters) == 2:
        # JMP lists the location and the scale of the life's logarithm beside Weibull α and Weibull β.
        review.notice("", "the fit's location and scale are of the life's logarithm, and are left out")
        signed, names = "weibull", dict.fromkeys(("location", "scale", "mean"), "")
    named = ({signed, stated} if stated else {signed, *families_in(titles)}) - {""}
    if foreign := named - {*FAMILIES, stated}:
        review.stop(place, f"this is a fit of {min(foreign)}, which is not built in")
    if len(named) > 1:
        review.stop(place, f"this can be a fit of {' or '.join(sorted(named))}; name only one")
    if not named and (guess := _GUESSES.get(frozenset(parameters))):
        review.notice("", f"the fit names no family, and is read as {guess}")
        return guess, names
    if not named and parameters & {"alpha", "α", "shape"}:
        remedy = "a gamma or log-logistic fit looks the same, so name any other in a column 'distribution'"
        review.notice("", f"the fit names no family, and is read as weibull; {remedy}")
    if any("Fit_Gamma" in str(cell) for row in titles for cell in row.cells.values()):
        names = _RELIABILITY_GAMMA
    return next(iter(named), ""), names
