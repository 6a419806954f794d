"""The order of the steps. `flows.deployments` wraps these checklists as Prefect flows."""

import os

# Each library reads its environment when it is first imported.
for _name, _value in {
    # Left alone, Prefect reports to outside hosts.
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    # A valuation is many small queries and matrices, on which handing work to threads costs more than it saves.
    "POLARS_ENGINE_AFFINITY": "in-memory",
    "OPENBLAS_NUM_THREADS": "1",
}.items():
    os.environ.setdefault(_name, _value)
