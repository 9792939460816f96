"""Recordings in text. `reader` runs these stages, and learns all but the last two from the start.

1. `separator` finds what parts the fields.
2. `rows` cuts the text into lines, and the lines into rows of fields.
3. `shapes` finds what each field holds: a number, a time stamp, or numbers with text around them.
4. `header` finds where the data begins, and the names above it. `layout` joins steps 3 and 4.
5. `table` reads every row into columns, and finds the rows that are no samples.
6. `series` parts the rows of several sensors.

`tokens` holds the patterns of numbers, time stamps and words that they all use.
"""
