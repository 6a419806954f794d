"""The steps of a close, as plain functions. `tasks.runner` says how they are run."""
