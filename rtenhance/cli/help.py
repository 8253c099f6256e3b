"""The layout of a command's `--help`."""

from typing import TYPE_CHECKING

from typer.core import TyperArgument, TyperCommand

if TYPE_CHECKING:
    from typer._click import Context, HelpFormatter


class Command(TyperCommand):
    """Shows an argument as its bare `metavar`, and the epilog as examples, one on each line.

    Typer alone adds braces and a Python type to an argument, and reflows the epilog.
    """

    def _arguments(self) -> list[tuple[str, str]]:
        arguments = (p for p in self.params if isinstance(p, TyperArgument))
        return [(argument.metavar or "", argument.help or "") for argument in arguments]

    def collect_usage_pieces(self, ctx: "Context") -> list[str]:
        return ["[OPTIONS]", *(name for name, _ in self._arguments())]

    def format_options(self, ctx: "Context", formatter: "HelpFormatter") -> None:
        options = (p for p in self.get_params(ctx) if not isinstance(p, TyperArgument))
        records = [record for option in options if (record := option.get_help_record(ctx))]
        for title, rows in (("Arguments", self._arguments()), ("Options", records)):
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)

    def format_epilog(self, ctx: "Context", formatter: "HelpFormatter") -> None:
        with formatter.section("Examples"):
            for line in (self.epilog or "").strip().splitlines():
                formatter.write(f"  {line}\n")
