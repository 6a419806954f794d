"""Times Mack and the bootstrap against chainladder and prospicio, on triangles already in each one's own form.

python -m benchmarks.ranges
"""

import statistics
import time
import warnings
from collections.abc import Callable
from datetime import date
from importlib.util import find_spec

import numpy as np

from reserving.bootstrap import bootstrap
from reserving.mack import mack
from reserving.triangles import Triangles

SEGMENTS, MONTHS, DRAWS = 200, 48, 1000
# chainladder's bootstrap takes one triangle at a time and is slow, so a few stand for all.
SAMPLED = 10


def triangles() -> Triangles:
    """No cell is zero, which chainladder would take as missing."""
    shape = (SEGMENTS, MONTHS, MONTHS)
    lags = np.arange(MONTHS)
    paid = (1e6 * 0.8**lags * np.random.default_rng(1).gamma(20, 1 / 20, shape)).round(2)
    unknown = np.full(shape[:2], np.nan)
    names = tuple(f"plan-{number:03d}" for number in range(SEGMENTS))
    return Triangles(names, date(2016, 1, 1), paid * (lags[:, None] + lags < MONTHS), unknown, unknown)


def cells(block: Triangles) -> dict[str, np.ndarray]:
    segment, month, lag = np.nonzero(block.paid)
    first = np.datetime64(block.first_month, "M")
    return {
        "segment": np.array(block.segments)[segment],
        "incurred": (first + month).astype("datetime64[D]"),
        "valued": (first + month + lag + 1).astype("datetime64[D]") - 1,
        "paid": block.cumulative[segment, month, lag],
    }


def seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def runout(block: Triangles) -> tuple[float, float]:
    def afresh() -> Triangles:
        return Triangles(block.segments, block.first_month, block.paid, block.premium, block.members)

    return seconds(lambda: mack(afresh()), 5), seconds(lambda: bootstrap(block, DRAWS), 1)


def chainladder(block: Triangles) -> tuple[float, float]:
    import chainladder as cl
    import pandas as pd

    theirs = cl.Triangle(pd.DataFrame(cells(block)), "incurred", "valued", "paid", index="segment", cumulative=True)

    def standard_errors() -> np.ndarray:
        developed = cl.Development(sigma_interpolation="mack").fit_transform(theirs)
        return np.asarray(cl.MackChainladder().fit(developed).total_mack_std_err_).ravel()

    def some_bootstraps() -> None:
        for row in range(SAMPLED):
            cl.Chainladder().fit(cl.BootstrapODPSample(n_sims=DRAWS, random_state=0).fit_transform(theirs.iloc[row]))

    np.testing.assert_allclose(standard_errors(), mack(block).total_standard_error, rtol=1e-6)
    return seconds(standard_errors, 5), seconds(some_bootstraps, 1) * SEGMENTS / SAMPLED


def prospicio(block: Triangles) -> tuple[float, float]:
    from prospicio.reserving import Mack, OdpBootstrap, Triangle

    long = cells(block)
    theirs = Triangle.from_long(
        long["incurred"],
        long["valued"],
        long["paid"],
        keys={"segment": long["segment"]},
        origin_grain="M",
        development_grain="M",
        development_is_valuation=True,
    )
    bootstrapped = seconds(lambda: OdpBootstrap(n_sims=DRAWS, seed=0).fit(theirs, "values"), 1)
    return seconds(lambda: Mack().fit(theirs, "values"), 5), bootstrapped


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(f"| {SEGMENTS} triangles of {MONTHS} months | Mack | Bootstrap, {DRAWS:,} draws |\n|---|---|---|")
    for library in (runout, chainladder, prospicio):
        if find_spec(library.__name__):
            print("| {} | {:.3f} s | {:.1f} s |".format(library.__name__, *library(triangles())), flush=True)
        else:
            print(f"| {library.__name__} | not installed | |")
