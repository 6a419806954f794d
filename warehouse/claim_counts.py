"""The exhibits' numbers of claims. A claim's lines can be in any load, so each is counted from all of them."""

import json
from collections.abc import Mapping
from functools import partial

import polars as pl

from warehouse.as_of import AsOf
from warehouse.known import Known
from warehouse.summed_lines import lines_of_claims
from warehouse.tallies import Tally, take

CELL = ("segment", "incurred_year")
COUNTS = ("reported", "paid", "unnumbered")


def claim_counts(known: AsOf, blocks: Mapping[str, str], open_now: pl.DataFrame) -> pl.DataFrame:
    """By segment and incurred year: claims `reported`, those `paid` or open, and lines that are `unnumbered`.

    A claim counts once in its block, in its first year, so that counts add up over categories and years.
    """
    count, listed = partial(_count, blocks=blocks), open_now.drop_nulls("claim_id")
    terms = {written: json.dumps([name, blocks.get(name)]) for written, name in known.spellings.items()}
    tally = Tally("tally_of_claims", "claim_id", CELL, partial(count, listed=listed.clear()), terms)
    parts = [take(tally, known)]
    if listed.height:
        # The open claims are counted again, with what is still to pay on them.
        with known.db.lending("paid_so_far", lines_of_claims(known, known.chosen.ids, listed["claim_id"])):
            lines = known.seen("paid_so_far")
            parts += [count(known, lines, listed), tally.of(known, lines).with_columns(-pl.col(COUNTS))]
    return pl.concat(parts).group_by(CELL).sum().filter(pl.any_horizontal(pl.col(COUNTS) != 0)).sort(CELL)


def _count(known: Known, lines: str, listed: pl.DataFrame, blocks: Mapping[str, str]) -> pl.DataFrame:
    """Segments and blocks go by number, which takes far less memory than a name for each claim."""
    names = sorted({*blocks, *known.spellings.values()})
    numbered = pl.DataFrame(
        {"segment": names, "block": list(map(blocks.get, names))}, {"segment": pl.String, "block": pl.String}
    )
    numbered = numbered.with_row_index("place").with_columns(pl.col("block").rank("dense"))
    spellings = pl.DataFrame(list(known.spellings.items()), {"written": pl.String, "segment": pl.String}, orient="row")
    listed = listed.join(numbered, on="segment").select("place", "block", "claim_id", "incurred_date", "case_reserve")
    placed = f"{lines} AS line JOIN places ON written = line.segment"
    with known.db.lending("places", spellings.join(numbered, on="segment")), known.db.lending("listed", listed):
        found = known.db.frame(
            f"""SELECT place, incurred_year, count(*) AS reported, count_if(amount > 0)::BIGINT AS paid,
                0::BIGINT AS unnumbered FROM (
                SELECT min(place) AS place, year(min(incurred_date)) AS incurred_year, sum(paid_amount) AS amount
                FROM (SELECT place, block, claim_id, incurred_date, paid_amount FROM {placed} UNION ALL FROM listed)
                WHERE claim_id IS NOT NULL AND block IS NOT NULL GROUP BY block, claim_id
            ) GROUP BY ALL
            UNION ALL SELECT place, year(incurred_date), 0, 0, sum(lines)::BIGINT FROM {placed}
            WHERE claim_id IS NULL AND paid_amount != 0 GROUP BY ALL"""
        )
    found = found.with_columns(segment=numbered["segment"].gather(found["place"]))
    return found.group_by(CELL).agg(pl.col(COUNTS).sum())
