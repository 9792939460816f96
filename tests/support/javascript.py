"""Runs generated JavaScript, as a network server does: as a plain script, with no modules."""

import json
import tempfile
from pathlib import Path

from .toolchains import run, tool

ENGINES = ["node", "mujs", "duk"]
# It prints ASCII, since the engines and the systems disagree on how to encode the rest.
_DRIVER = r"""
JSON.parse(%s).forEach(function (argument) {
  var text = JSON.stringify(%s(argument)).replace(/[^ -~]/g, function (unit) {
    return "\\u" + ("000" + unit.charCodeAt(0).toString(16)).slice(-4);
  });
  if (typeof print === "function") print(text);
  else console.log(text);
});
"""


def evaluate(engine, script, function, arguments):
    """What a function of the script gives for each of the arguments."""
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "program.js")
        driver = _DRIVER % (json.dumps(json.dumps(arguments)), function)
        program.write_text(script + driver, encoding="utf-8")
        return [json.loads(line) for line in run(tool(engine), program).splitlines()]
