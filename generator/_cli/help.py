"""The layout of a command's help, the same with every release of typer."""

from typing import Any

from typer.core import TyperCommand


class HelpfulCommand(TyperCommand):
    """Names arguments by their metavars alone, and lists options under their panels' titles."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [each for each in self.params if each.param_type_name == "argument"]
        return ["[OPTIONS]", *(str(argument.metavar) for argument in arguments)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        parameter: Any
        for parameter in self.get_params(ctx):
            if parameter.param_type_name == "argument":
                # typer 0.16 loses an argument's help under the newest click.
                sections["Arguments"].append((parameter.metavar, parameter.help or ""))
            else:
                title = getattr(parameter, "rich_help_panel", None) or "Options"
                sections.setdefault(title, []).append(parameter.get_help_record(ctx))
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows, col_max=20)
