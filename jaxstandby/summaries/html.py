"""Summaries as HTML. The templates escape everything, so users' text stays text."""

import functools

import jinja2

from jaxstandby.model.shown import Shown
from jaxstandby.summaries.choice import summary


@functools.cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("jaxstandby.summaries"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render(template: str, **values: object) -> str:
    return _templates().get_template(template).render(values)


def fragment(shown: Shown) -> str:
    return render("notebook.html", blocks=summary(shown))
