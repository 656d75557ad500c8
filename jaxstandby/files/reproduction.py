"""The comparison with the paper's tables, as rows of text."""

from jaxstandby.model.results import Reproduction

HEADER = ("table", "τ", "ρ₀", "", "order", "cost", "reliability", "")


def comparison_rows(result: Reproduction) -> list[tuple[str, ...]]:
    """Two rows for each comparison: the paper's figures, and ours."""
    lines: list[tuple[str, ...]] = []
    for row in result.rows:
        published, computed = (
            (
                figures["order"],
                *(f"[{figures[f'{q}_lo']}, {figures[f'{q}_hi']}]" for q in ("cost", "reliability")),
            )
            for figures in (row.published, row.computed)
        )
        lines.append((str(row.table), f"{row.tau:g}", f"{row.rho0:g}", "paper", *published, ""))
        lines.append(("", "", "", "ours", *computed, "match" if row.matches else "MISMATCH"))
    return lines


def summary(result: Reproduction) -> str:
    matching = sum(row.matches for row in result.rows)
    return f"{matching} of {len(result.rows)} rows match to the last printed digit (GA seed {result.seed})."


def markdown(result: Reproduction) -> str:
    table = [
        f"| {' | '.join(cells)} |" for cells in (HEADER, ("---",) * len(HEADER), *comparison_rows(result))
    ]
    return "\n".join(
        [
            "# Tables 2 and 3 of Wang, Xiong and Xie (2016)",
            "",
            "Written by `jaxstandby reproduce`. Orders come from the paper's GA, and intervals from",
            "the stagewise rule with 1,000 steps. Each range of ρ₀ in Table 3 is checked at both ends.",
            "",
            *table,
            "",
            summary(result),
            "",
            "![Figure 2](figure2.png)",
            "",
        ]
    )
