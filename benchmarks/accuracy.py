"""Scores every method against the real run-off, on public triangles, simulated blocks and simulated plans.

python -m benchmarks.accuracy [real] [choice] [blocks] [changes] [plans] [--seed N] [--blocks N] [--plans N]
    [--surveillance FOLDER]
"""

import argparse
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks import public_books
from benchmarks.choice import left_out
from benchmarks.public_books import Close
from benchmarks.simulated_blocks import KINDS, Blocks, simulate
from benchmarks.simulated_changes import score_changes
from benchmarks.simulated_plans import score_plans
from benchmarks.surveillance import surveillance_closes
from reserving.auto import auto_estimate
from reserving.methods import incurred_by
from reserving.ranges import unpaid_ranges
from schemas.errors import MissingInputError

MAIN_KINDS = list(KINDS)[:8]
PLAIN = {"periods": 12, "seasonality": "none"}
PRICED = {"periods": 12, "pricing_loss_ratio": 0.82}
TEXTBOOK = {
    "chain ladder": {"method": "chain_ladder"},
    "chain ladder, latest 12": {"method": "chain_ladder", "periods": 12},
    "chain ladder, latest 6": {"method": "chain_ladder", "periods": 6},
    "chain ladder, 6 of 8": {"method": "chain_ladder", "periods": 8, "drop_high": 1, "drop_low": 1},
    "loss ratio": {"method": "loss_ratio", **PRICED},
    "average loss ratio": {"method": "average_loss_ratio", "periods": 12},
    "prior factor": {"method": "prior_factor", "periods": 12},
    "three-way": {"method": "three_way", **PRICED},
    "Bornhuetter-Ferguson": {"method": "bf", **PRICED},
    "conservative Bornhuetter-Ferguson": {"method": "conservative_bf", **PRICED},
    "Benktander": {"method": "benktander", **PRICED},
    "Cape Cod": {"method": "cape_cod", "periods": 12},
    "cost per member, newest 2 months": {"method": "pmpm", "recent_months": 2, **PLAIN},
    "cost per member, with season": {"method": "pmpm", "periods": 12},
    "paid per member by lag": {"method": "paid_pmpm", "trend": 0.0, "seasonality": "none"},
    "paid per member by lag, with trend": {"method": "paid_pmpm", "seasonality": "none"},
    "paid per member by lag, with trend and season": {"method": "paid_pmpm"},
}
RANGED = ("auto", "chain ladder", "cost per member, newest 2 months")


@dataclass(frozen=True)
class Score:
    error: float
    """The sum of absolute errors over the sum of actual unpaid claims, for all blocks and closes."""
    bias: float
    held: float | None
    """How often p10 to p90 held the truth."""
    warned: tuple[int, int, int, int] | None = None
    """How many misses of over a quarter `auto` warned of, and how many there were; then the same for the rest."""


def score(blocks: Blocks) -> dict[str, Score]:
    """Value the blocks at each of the last twelve month-ends by each method that has its inputs."""
    return score_closes(public_books.closes(blocks))


def score_closes(closes: list[Close]) -> dict[str, Score]:
    misses, held, warned = {name: [] for name in ("auto", *TEXTBOOK)}, {name: [] for name in RANGED}, []
    for triangles, unpaid in closes:
        auto = auto_estimate(triangles)
        warned += map(bool, auto.doubts)
        for name, found in misses.items():
            try:
                incurred = auto.incurred if name == "auto" else incurred_by(triangles, **TEXTBOOK[name])
            except MissingInputError:
                continue
            found.append((incurred - triangles.paid_to_date).sum(axis=1) - unpaid)
            if name in held:
                low, high = unpaid_ranges(triangles, incurred, [0.1, 0.9], auto).total.T
                held[name].append((low <= unpaid) & (unpaid <= high))
    actual = np.array([unpaid for _, unpaid in closes])
    large, total = (np.abs(misses["auto"]) > 0.25 * np.abs(actual)).ravel(), actual.sum()
    counts = tuple(int(one.sum()) for one in (large & warned, large, ~large & warned, ~large))
    return {
        name: Score(
            np.abs(found).sum() / total,
            np.sum(found) / total,
            np.mean(held[name]) if name in held else None,
            counts if name == "auto" else None,
        )
        for name, found in misses.items()
        if len(found) == len(closes)
    }


def print_table(header: list[str], rows: Iterable[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print()


def print_by_kind(scores: dict[str, dict[str, Score]]) -> None:
    rows = []
    for kind, by_method in scores.items():
        auto = by_method["auto"]
        best = min(by_method.keys() - {"auto"}, key=lambda name: (by_method[name].error, name))
        figures = [f"{auto.error:.1%}", f"{auto.bias:+.1%}", f"{auto.held:.0%}"]
        figures += ["{} of {}".format(*auto.warned[:2]), f"{auto.warned[2] / max(auto.warned[3], 1):.0%}"]
        rows.append([kind, *figures, f"{by_method['chain ladder'].error:.1%}", f"{by_method[best].error:.1%}", best])
    warnings = ["Large misses warned of", "Others warned of"]
    print_table(["Data", "`auto`", "Bias", "In range", *warnings, "Chain ladder", "Best other", "Which"], rows)


def print_by_method(scores: dict[str, dict[str, Score]]) -> None:
    """Averages over the kinds for which every method has its inputs."""
    complete = [kind for kind, by_method in scores.items() if len(by_method) == len(TEXTBOOK) + 1]

    def average(name: str, kinds: list[str], figure: str = "error") -> float:
        return float(np.mean([getattr(scores[kind][name], figure) for kind in kinds]))

    ranked = sorted(["auto", *TEXTBOOK], key=lambda name: average(name, MAIN_KINDS))
    rows = [
        [
            name,
            f"{average(name, MAIN_KINDS):.1%}",
            f"{average(name, complete):.1%}",
            f"{average(name, complete, 'bias'):+.1%}",
            f"{average(name, complete, 'held'):.0%}" if name in RANGED else "",
        ]
        for name in ranked
    ]
    print_table(["Method", f"First {len(MAIN_KINDS)} kinds", f"All {len(complete)} kinds", "Bias", "In range"], rows)
    for kinds in (MAIN_KINDS, complete):
        gain = 1 - average("auto", kinds) / min(average(name, kinds) for name in TEXTBOOK)
        print(f"Over {len(kinds)} kinds, auto errs {gain:.0%} less than the best single other method.\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=6000)
    parser.add_argument("--blocks", type=int, default=40, help="of each kind")
    parser.add_argument("--plans", type=int, default=96)
    parser.add_argument("--surveillance", type=Path, help="the data folder of that R package, for four more real sets")
    parser.add_argument("parts", nargs="*", default=["real", "choice", "blocks", "changes", "plans"])
    options = parser.parse_args()
    if {"real", "choice"} & set(options.parts) and public_books.SHARED.exists():
        closes = {name: public_books.real_closes(name) for name in public_books.REAL}
        closes |= surveillance_closes(options.surveillance) if options.surveillance else {}
        real = {name: score_closes(some) for name, some in closes.items()}
        print_by_kind(real | {"handbook (synthetic)": score(public_books.handbook())})
        if "choice" in options.parts:
            best = {name: min(scores[one].error for one in TEXTBOOK if one in scores) for name, scores in real.items()}
            rows = left_out({name: closes[name] for name in public_books.CHOSEN_ON}, best)
            print_table(["Left out", "Memory", "Flattery", "Say", "Its error", "Best other"], rows)
    if "blocks" in options.parts:
        scores = {kind: score(simulate(kind, options.blocks, options.seed)) for kind in KINDS}
        print_by_kind(scores)
        print_by_method(scores)
    if "changes" in options.parts:
        header = ["Change", "Months", "Bias", "Warned", "Large misses with no warning"]
        print_table(header, score_changes(options.blocks, options.seed))
    if "plans" in options.parts:
        header = ["Month", "Error of the total", "Bias", "In range: total", "Lines", "Segments"]
        print_table(header, score_plans(range(options.seed, options.seed + options.plans)))


if __name__ == "__main__":
    main()
