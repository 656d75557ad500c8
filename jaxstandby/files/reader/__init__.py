"""The steps from a table to a `System`.

    file ── decoding ── delimited ─┐
      └──── archive ─── workbook ──┼── Grid ── columns, body ── components ── System
                        records ───┘

`vocabulary` and `spelling` know the headers, `values` and `units` the cells, and `report` gathers what
is wrong.
"""
