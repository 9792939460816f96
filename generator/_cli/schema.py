"""``mdsq schema``."""

from typing import Annotated

import typer

from .._base.errors import Error
from .._base.text import quoted, suggestion
from .._files.schema import MODELS, schema_text


def command(kind: Annotated[str, typer.Argument(metavar="KIND", help="design or table.")]) -> None:
    """Print the JSON Schema of a design file or of a table file.

    \b
    Example:
      mdsq schema design > design.schema.json
    """
    if kind not in MODELS:
        raise Error(f"there is no schema for {quoted(kind)}. {suggestion(kind, MODELS)}")
    print(schema_text(kind), end="")
