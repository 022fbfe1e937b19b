"""Runs a command through typer, with plain help in which the options stand under their subjects."""

from collections.abc import Callable
from typing import Any

import typer
from typer.core import TyperCommand

from gustline import GustlineError


class _CommandBySubject(TyperCommand):
    """typer itself groups options only in its boxed help, which is slow to load and hard to search."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        subjects: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
                subjects.setdefault(getattr(parameter, "rich_help_panel", None) or usual, []).append(record)
        for subject, records in subjects.items():
            if records:
                with formatter.section(subject):
                    formatter.write_dl(records)


def run_with_typer(name: str, command: Callable[..., None], arguments: list[str], help_options: list[str]) -> int:
    """Run the command and return its exit status. A mistake in the arguments is a GustlineError."""
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    app.command(name, cls=_CommandBySubject, context_settings={"help_option_names": help_options})(command)
    try:
        status = typer.main.get_command(app).main(arguments, prog_name=f"gustline {name}", standalone_mode=False)
    except typer.Abort:
        return 130
    except Exception as error:
        # Usage errors come from click, or from typer's own copy of it, depending on typer's version.
        if not hasattr(error, "format_message"):
            raise
        raise GustlineError(f"{error.format_message().rstrip('.')}; see `gustline {name} --help`") from None
    return status if isinstance(status, int) else 0
