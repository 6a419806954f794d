"""The `runout` command. Commands import what they need when they run, so that `--help` is quick."""

import importlib
import os
import pkgutil
import sys

from runout import commands
from schemas.errors import RunoutError


def main() -> None:
    for module in pkgutil.iter_modules(commands.__path__, f"{commands.__name__}."):
        importlib.import_module(module.name)
    try:
        commands.app(prog_name="runout")
    except RunoutError as error:
        print(error, file=sys.stderr)
        sys.exit(1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
