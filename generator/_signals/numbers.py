"""Numbers as recordings spell them."""

import re

NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?|[+-]?0[xX][0-9a-fA-F]+")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([ ',.])[0-9]{3}(\1[0-9]{3})*([.,][0-9]+)?")
_HOLE = re.compile(r"(?i)|[+-]?(nan|inf|infinity)|n/?a|null|none|-+|\?|#.*")


def is_number(field: str) -> bool:
    return bool(NUMBER.fullmatch(field) or _GROUPED.fullmatch(field))


def is_hole(field: str) -> bool:
    return bool(_HOLE.fullmatch(field))
