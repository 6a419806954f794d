"""The commands. Each module of this package adds its own to `app`."""

import typer

app = typer.Typer(
    help="The monthly close for health insurers: extracts in, versioned reserves and loss ratios out.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
