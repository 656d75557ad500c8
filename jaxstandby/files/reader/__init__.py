"""The steps from a table to a `System`.

    file ── decoding ── delimited, printed ─┐
      └──── archive ─── workbook, merges ───┼── CellGrid ── readings ── fits ── columns, body ── components
                                  records ──┘

Headers: `grammar` parses them with the words of `vocabulary`, `properties` and `structure`. `spelling`
catches slips, and `unread` says which of the others deserve a warning. `fitters` and `titles` know what a
fit's tool and the rows around a table tell.

Cells: `values` and `units` parse them, `timescale` brings them to one unit, and `intervals` joins the
columns of one quantity. `parameters` and `forms` make a family's box of those, and `service` the costs and
the other properties. `names` reads names, and `subsystems` groups the rows. `review` gathers what is wrong.
"""
