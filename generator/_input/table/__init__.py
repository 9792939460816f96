"""Reading a text as a table of named columns. `reader.read_table` runs the stages in this order.

1. `rows` cuts the text into lines, and those into fields, at the mark that `separator` finds.
2. `shapes` learns from the first rows what each field holds. `cells` knows numbers and holes.
3. `dialects` recognises a known tool's heading. For any other text, `heading` works it out.
4. `columns` holds the result: every row's cells, and the lines that did not fit.

`clocks` then tells the columns of time from the others.
"""
