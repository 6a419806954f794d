"""Real reporting delays from the R package `surveillance`, read from its `data` folder. A period stands for a month."""

import warnings
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks.public_books import Close, rolling_closes

FIRST_MONTH = date(2001, 1, 1)


def surveillance_closes(folder: Path) -> dict[str, list[Close]]:
    """Of the long weekly series, only every seventh week is valued, which still meets every week of the year."""
    salmonella, newport = (
        np.nan_to_num(np.asarray(_read(folder, name).control["reportingTriangle"]["n"]))
        for name in ("salmAllOnset", "stsNewport")
    )
    week, delay = np.indices(salmonella.shape)
    by_four_weeks = _counted(week // 4, (week + delay) // 4, salmonella)[: len(salmonella) // 4]
    admitted, reported = _read(folder, "husO104Hosp").to_numpy().astype(int).T
    series = {
        "Salmonella, by four weeks": (by_four_weeks, 3, 2),
        "Salmonella, by week": (salmonella, 11, 7),
        "Salmonella Newport, by week": (newport, 11, 7),
        "E. coli admissions, by day": (_counted(admitted - admitted.min(), reported - admitted.min(), 1), 15, 1),
    }
    return {name: rolling_closes(FIRST_MONTH, *one) for name, one in series.items()}


def _read(folder: Path, name: str):
    import rdata

    # The package's own classes have no Python counterpart, and are read as plain namespaces.
    with warnings.catch_warnings(action="ignore"):
        return rdata.read_rda(folder / f"{name}.RData", default_encoding="utf8")[name]


def _counted(onset: np.ndarray, reported: np.ndarray, counts: np.ndarray | int) -> np.ndarray:
    cells = np.zeros((reported.max() + 1, (reported - onset).max() + 1))
    np.add.at(cells, (onset, reported - onset), counts)
    return cells
