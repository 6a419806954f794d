"""Members and policies by month, counted from spans of coverage."""

import json
from collections.abc import Callable, Mapping
from datetime import date

import polars as pl

from schemas.extracts import limits
from schemas.months import add_months, parse_month

COHORT = {"segment": pl.String(), "month": pl.Date(), "issue_month": pl.Date(), "issue_age": pl.Int64()}
COUNTS: dict[str, pl.DataType] = {"members": pl.Float64(), "policies": pl.Float64()}
MONTH_END = 31


def count_covered(query: Callable[[str], pl.DataFrame], readings: Mapping[int, str], month: date) -> pl.DataFrame:
    """Members in each month up to `month`, and policies at its end. `query` runs SQL on the spans, as `known`."""
    if not readings:
        return pl.DataFrame(schema=COHORT | COUNTS)
    earliest, settings = add_months(month, -limits.SPAN_MONTHS), []
    for load_id, reading in readings.items():
        source = json.loads(reading)
        first = max(earliest, parse_month(source["count_from"])) if source.get("count_from") else earliest
        settings.append(f"({load_id}, {int(source.get('census_day') or 0)}, DATE '{first.isoformat()}')")
    spans = f"known JOIN (VALUES {', '.join(settings)}) AS settings(load_id, census_day, count_from) USING (load_id)"
    members = _counts("members", spans, "member_id", "census_day", month)
    policies = _counts("policies", spans, "coalesce(policy_id, member_id)", str(MONTH_END), month)
    return query(
        f"""SELECT {", ".join(COHORT)}, coalesce(sum(members), 0)::DOUBLE AS members,
            coalesce(sum(policies), 0)::DOUBLE AS policies
        FROM (({members}) UNION ALL BY NAME ({policies})) GROUP BY ALL"""
    )


def _counts(name: str, spans: str, who: str, census_day: str, month: date) -> str:
    """Each span gives up the months that an earlier span of the same person has, so that overlaps count once."""
    last_month = f"DATE '{month.isoformat()}'"

    def census(day: str) -> str:
        return f"least({census_day}, day(last_day({day})))"

    return f"""WITH months AS (
        SELECT segment, issue_month, issue_age, {who} AS who,
            greatest(count_from, date_trunc('month', start_date)
                + to_months(({census_day} > 0 AND day(start_date) > {census("start_date")})::INTEGER)) AS first_month,
            least({last_month}, date_trunc('month', end_date)
                - to_months((day(end_date) < {census("end_date")})::INTEGER)) AS last_month
        FROM {spans} WHERE end_date IS NULL OR end_date >= start_date
    ), own AS (
        SELECT * REPLACE (greatest(first_month, max(last_month) OVER earlier + to_months(1)) AS first_month)
        FROM months WHERE first_month <= last_month
        WINDOW earlier AS (PARTITION BY segment, who ORDER BY first_month, issue_month, issue_age DESC, last_month
            ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
    )
    SELECT segment, unnest(generate_series(first_month, last_month, INTERVAL 1 MONTH))::DATE AS month,
        issue_month, issue_age, n AS {name}
    FROM (SELECT * EXCLUDE (who), count(*) AS n FROM own WHERE first_month <= last_month GROUP BY ALL)"""


def with_counts(premiums: pl.DataFrame, covered: pl.DataFrame) -> pl.DataFrame:
    """Add each count only for the segments and months in which no premium row gives it."""
    if covered.is_empty():
        return premiums
    given = premiums.group_by("segment", "month").agg(pl.col(*COUNTS).is_not_null().any().name.prefix("has_"))
    lacking = covered.join(given, on=["segment", "month"], how="left").select(
        *COHORT, *(pl.when(~pl.col(f"has_{name}").fill_null(False)).then(name).alias(name) for name in COUNTS)
    )
    rows = pl.concat([premiums, lacking.filter(pl.any_horizontal(pl.col(*COUNTS).is_not_null()))], how="diagonal")
    return rows.sort(rows.columns, nulls_last=True)
