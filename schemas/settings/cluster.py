"""[cluster]: the Dask cluster that shares the work."""

import re

from pydantic import field_validator

from schemas.settings.section import Section


class Cluster(Section):
    """A [Dask cluster](operations.md#a-dask-cluster)."""

    section = "cluster"

    scheduler: str | None = None
    """Its address, such as `tcp://127.0.0.1:8786`."""

    @field_validator("scheduler")
    @classmethod
    def _address(cls, address: str | None) -> str | None:
        if address is not None and not re.fullmatch(r"([a-z]+://)?[^\s/]+:\d{1,5}", address):
            raise ValueError(f'"{address}" is not an address: write one such as "tcp://127.0.0.1:8786"')
        return address
