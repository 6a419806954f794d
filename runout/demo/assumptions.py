"""The assumption tables that the demo's runout.toml names. They follow the products' own behaviour."""

from typing import Any

import numpy as np
import polars as pl

from runout.demo.claims import BENEFIT_MONTHS, ELIMINATION_MONTHS, MONTHLY_RECOVERY
from runout.demo.products import DISABILITY, LAST_MONTH, MAJOR_MEDICAL, Product

AGES = np.arange(30, 65)
PROJECTED_YEARS = 20
ULTIMATE_LOSS_RATIO = 0.69


def assumption_tables(premiums: pl.DataFrame) -> dict[str, pl.DataFrame]:
    medical, disability = MAJOR_MEDICAL, DISABILITY
    months = np.arange(BENEFIT_MONTHS + ELIMINATION_MONTHS + 2)
    years = np.arange(PROJECTED_YEARS)
    tables: dict[str, dict[str, Any]] = {
        "medical_claim_costs": _claim_costs(medical),
        "medical_durations": _durations(medical, "durational_factor", "lapse_rate")
        | {"claim_trend": medical.trend, "premium_trend": medical.rate_increase},
        "medical_projection": _projection(medical, premiums),
        "medical_rates": {
            "duration": years,
            "premium_persistency": [1.7, *[_persistency(medical)] * (PROJECTED_YEARS - 2), None],
            "claim_rate": 0.68 + 0.008 * years,
        },
        "disability_claim_costs": _claim_costs(disability),
        "disability_durations": _durations(disability, "selection_factor", "withdrawal_rate"),
        "mortality": {"attained_age": AGES, "mortality_rate": 0.0009 * 1.08 ** (AGES - 30)},
        "continuance": {
            "duration": months,
            "continuance": (1 - MONTHLY_RECOVERY) ** np.maximum(months - ELIMINATION_MONTHS - 0.5, 0),
        },
    }
    return {name: pl.DataFrame(table).with_columns(pl.col(pl.Float64).round(5)) for name, table in tables.items()}


def _claim_costs(product: Product) -> dict[str, Any]:
    return {"attained_age": AGES, "claim_cost": (12 * product.cost * (1 + product.ageing) ** (AGES - 40)).round(2)}


def _durations(product: Product, selection: str, lapses: str) -> dict[str, Any]:
    years = range(max(len(product.selection), len(product.lapse_rates)))
    return {
        "duration": [year + 1 for year in years],
        selection: [product.selection[min(year, len(product.selection) - 1)] for year in years],
        lapses: [product.lapse_rates[min(year, len(product.lapse_rates) - 1)] for year in years],
    }


def _persistency(product: Product) -> float:
    return (1 - product.lapse_rates[-2]) * (1 + product.rate_increase)


def _projection(product: Product, premiums: pl.DataFrame) -> dict[str, Any]:
    """The last year's premium, running off with no new business while selection wears off and members age."""
    last_year = premiums.filter(pl.col("segment") == product.name, pl.col("month").dt.year() == LAST_MONTH.year)
    years = np.arange(PROJECTED_YEARS)
    premium = last_year["earned_premium"].to_numpy().sum() * _persistency(product) ** years
    ratio = ULTIMATE_LOSS_RATIO + 0.008 * years
    return {"year": LAST_MONTH.year + years, "premium": premium.round(-3), "claims": (premium * ratio).round(-3)}
