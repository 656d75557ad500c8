"""How results and systems appear in a notebook."""


class Shown:
    def _repr_html_(self) -> str:
        from jaxstandby.summaries.html import fragment  # the one import against the flow

        return fragment(self)
