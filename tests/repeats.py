"""Further cases of one behaviour run in `scripts/soundness --tests`, and not in `scripts/test`."""

import pytest


def quick(cases, *places):
    """For `parametrize`: the `cases` at these places, by default the first, are quick; the rest are long."""
    return [
        pytest.param(
            *(case if isinstance(case, tuple) else [case]),
            marks=() if place in (places or [0]) else pytest.mark.long,
        )
        for place, case in enumerate(cases)
    ]
