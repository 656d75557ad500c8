"""The steps from a table to a `System`.

    file ── decoding ── delimited, printed ─┐
      └──── archive ─── workbook, merges ───┼── cells ── readings ── fits ── roles, body ── components
                                  records ──┘

Headers: `grammar` parses them with the words of `vocabulary` and `properties`, and `slips` catches misspelt
ones. `fitters` and `titles` know what a fit's tool and the rows around a table tell.

Cells: `values` and `unit_parser` parse them, `timescale` brings them to one unit, and `intervals` joins the
columns of one quantity, for `parameters` and `property_cells`. `subsystem_rows` groups the rows.

Last, `structure_cell` and `plant_columns` read what earlier releases left unread.

Remarks: `concerns`, `unused` and `signs` look at what is not read. `review` gathers all there is to say.
"""
