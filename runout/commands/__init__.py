"""The commands. Each module of this package adds its own to `app`."""

import importlib
import pkgutil
from typing import Any

import typer
from typer.core import TyperGroup

IN_ORDER_OF_USE = {
    "Starting": ("demo", "init", "check"),
    "Each month": ("fetch", "ingest", "preview", "close", "review", "acknowledge", "comment", "approve", "report"),
    "Looking": ("show", "versions", "settings", "diff", "sql", "backtest", "cessions"),
    "Earlier months": ("backfill", "reopen", "retract", "reload", "verify"),
    "Running it": ("serve", "backup", "publish"),
}


class _Grouped(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for title, names in by_use(self).items():
            with formatter.section(title):
                formatter.write_dl([(name, self.commands[name].get_short_help_str(limit=200)) for name in names])


def by_use(group: TyperGroup) -> dict[str, list[str]]:
    listed = {title: [name for name in names if name in group.commands] for title, names in IN_ORDER_OF_USE.items()}
    rest = sorted(set(group.commands).difference(*listed.values()))
    return {title: names for title, names in (listed | {"Other": rest}).items() if names}


def add_commands() -> None:
    for module in pkgutil.iter_modules(__path__, f"{__name__}."):
        importlib.import_module(module.name)


app = typer.Typer(
    cls=_Grouped,
    help="The monthly close for health insurers: extracts in, versioned reserves and loss ratios out.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
