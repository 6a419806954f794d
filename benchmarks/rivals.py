"""What a user would write instead of Runout. Neither script validates or stores anything.

python -m benchmarks.rivals script|scan BOOK
"""

import sys
from pathlib import Path


def script(files: list[Path]) -> float:
    """pandas and chainladder over all the extracts: the total chain-ladder IBNR."""
    import chainladder as cl
    import pandas as pd

    columns = ["segment", "incurred_date", "paid_date", "paid_amount"]
    lines = pd.concat(pd.read_csv(file, usecols=columns, parse_dates=columns[1:3]) for file in files)
    for name in columns[1:3]:
        lines[name] = lines[name].to_numpy().astype("datetime64[M]")
    cells = lines.groupby(columns[:3], as_index=False).sum()
    triangle = cl.Triangle(
        cells, origin="incurred_date", development="paid_date", columns="paid_amount", index="segment", cumulative=False
    )
    return float(cl.Chainladder().fit(triangle.incr_to_cum()).ibnr_.sum("origin").sum())


def scan(files: list[Path]) -> float:
    """A bare polars scan, summed to lag cells: the floor for anything that reads every line."""
    import polars as pl

    months = (pl.col(name).str.slice(0, 7) for name in ("incurred_date", "paid_date"))
    cells = pl.scan_csv(files).group_by("segment", *months).agg(pl.col("paid_amount").sum())
    return float(cells.collect(engine="streaming")["paid_amount"].sum())


if __name__ == "__main__":
    rival = {"script": script, "scan": scan}[sys.argv[1]]
    print(f"{rival(sorted(Path(sys.argv[2]).glob('inbox/claims/*.csv'))):,.2f}")
