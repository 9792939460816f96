"""Reading a text as a table of named columns: ``read_table(find_layout(text, source))``.

`layout` learns from the first lines, in these stages:

1. `rows` cuts the text into lines, and those into fields, at the mark that `separator` finds.
2. `shapes` finds what each field holds. `cells` knows the numbers, holes and units.
3. `dialects` recognises a known tool's heading. For any other text, `heading` works it out.

`reader` then puts every row into the `columns`. Among those, `clocks` finds the ones that are time
or a counter, and `row_times` reads the time from them.
"""
