"""Reading recordings from text. `reader` runs these stages; 1 to 4 learn from the first lines.

1. `separator` finds what separates the fields.
2. `rows` cuts the text into lines, and the lines into rows of fields.
3. `shapes` finds what each field holds: a number, a time stamp, or numbers with text around them.
4. `header` finds where the data begins, and the names above it. `layout` joins steps 3 and 4.
5. `table` reads every row into columns, and finds the rows that hold no samples.
6. `series` separates the rows of several sensors.

`tokens` holds the patterns of numbers, time stamps and words that they all use.
"""
