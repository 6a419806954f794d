"""The `runout` command. Commands import what they need when they run, so that `--help` is quick."""

import io
import os
import sys

from runout import commands
from runout.server.own_server import ServerError
from schemas.errors import RunoutError
from warehouse.memory import share_heaps


def main() -> None:
    # A valuation is many small queries and matrices, on which handing work to threads costs more than it saves.
    # Only the command sets these: in a notebook, the libraries' settings are the user's.
    os.environ.setdefault("POLARS_ENGINE_AFFINITY", "in-memory")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    share_heaps()
    commands.add_commands()
    # A Windows pipe would otherwise use a code page that cannot hold every segment's name.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        commands.app(prog_name="runout")
    except RunoutError as error:
        print(error, file=sys.stderr, flush=True)
        if isinstance(error, ServerError):
            # At a normal exit, Prefect would try the server for seven seconds more for each event that it holds.
            sys.stdout.flush()
            os._exit(1)
        sys.exit(1)
    except OSError as error:
        print(f"{error.filename or 'The system'}: {error.strerror or error}", file=sys.stderr)
        sys.exit(1)
