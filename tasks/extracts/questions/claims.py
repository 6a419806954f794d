"""Claims that may be counted more than once: on each of their lines, or in each of their versions."""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from tasks.extracts.questions.question import Question, setting
from tasks.extracts.stages.plan import Plan
from tasks.extracts.table.advice import hint_for
from tasks.extracts.values.claim_amounts import CLAIMS_TO_SUSPECT

RUN_TO_SUSPECT, VERSIONS_TO_SUSPECT = 12, 3
LINE = ("claim_id", "line", "member_id", "incurred_date")
_AMOUNT = pl.col("paid_amount").cast(pl.Float64)
_LATEST = {"each_file": "latest_versions"}


def repeated_amounts(plan: Plan, rows: pl.DataFrame, labels: Sequence[int]) -> Iterator[Question]:
    """A course of therapy pays the same on each line too, but on different days."""
    if rows["claim_id"].n_unique() == rows.height:
        return
    lines = plan.layout.match.columns.get("line", ())
    classes = [str(at) for at in labels if at not in lines]
    is_numbered = pl.col("line").drop_nulls().n_unique() == pl.col("line").count()
    claims = (
        rows.filter(_AMOUNT > 0, pl.col("claim_id").is_duplicated(), pl.col("claim_id").is_not_null())
        .group_by("segment", "claim_id", "paid_date")
        .agg(
            pl.len(),
            pl.col("row", "amount").min(),
            *(pl.when(pl.col(at).n_unique() == 1).then(pl.col(at).first()) for at in classes),
            same=(_AMOUNT.min() == _AMOUNT.max()) & is_numbered,
            one_day=pl.col("incurred_date").n_unique() == 1,
        )
        .filter(pl.col("len") > 1)
        .sort("row")
    )
    # Four equal lines are far less likely by chance than two.
    alike = pl.col("same") & pl.col("one_day")
    few, many = (pl.col("amount").filter(alike & (pl.col("len") >= count)).n_unique() for count in (2, 4))
    suspects = few + 2 * many
    if claims.select(suspects).item() < CLAIMS_TO_SUSPECT:
        return
    finding = "each have the same amount on all their lines, as if the claim's amount were repeated."
    answer = 'If each line was paid that much, set amount_per = "line".'
    for at in classes:
        by_code = claims.drop_nulls(at).group_by(at).agg(all_same=pl.col("same").all(), suspects=suspects)
        codes = by_code.filter("all_same")
        if (codes["suspects"] >= CLAIMS_TO_SUSPECT).any():
            chosen = codes.filter(pl.col("suspects") >= 2)[at].sort().to_list()
            once = {"claim_amounts": {plan.layout.match.key(int(at)): chosen}}
            yield Question(None, f"Some kinds of claim {finding} To count it once, {setting(once)}. {answer}", "", once)
            return
    runs = claims.group_by(pl.col("same").rle_id().alias("run")).agg(claims=pl.col("amount").filter(alike).n_unique())[
        "claims"
    ]
    if (runs >= RUN_TO_SUSPECT).any() or 2 * claims.filter("same", "one_day").height > claims.height:
        either = {"amount_per": "either"}
        yield Question(None, f"Many of its claims {finding} To count it once, {setting(either)}. {answer}", "", either)


def repeats_across_claims(plan: Plan, rows: pl.DataFrame) -> Iterator[Question]:
    """Rows that repeat the row before, where no claim's number shows that they are lines of one claim."""
    rows = rows.sort("row")
    if 4 * (rows["amount"] == rows["amount"].shift()).sum() <= rows.height:
        return
    match, claim = plan.layout.match, pl.col("claim_id")
    payment = pl.struct("segment", "member_id", "incurred_date", "paid_date", "paid_amount")
    follows = (payment == payment.shift()) & (pl.col("row") == pl.col("row").shift() + 1) & (_AMOUNT > 0)
    stem = claim.str.extract(r"^(.+[-_./ ])[0-9]{1,3}$")
    apart = (stem == stem.shift()) & (claim != claim.shift()) & (claim.n_unique().over(stem) < 100)
    again = rows.filter(follows & apart if plan.has_claim_ids else follows)
    if again["paid_amount"].n_unique() < CLAIMS_TO_SUSPECT or 4 * again.height <= rows.height:
        return
    numbers = [at for at in plan.layout.unread if re.search(hint_for("claim_id"), match.headers[at], re.IGNORECASE)]
    fix: dict[str, object] = {"columns": {"claim_id": match.header_or_number(numbers[0])}} if numbers else {}
    if plan.has_claim_ids:
        fix = {"line_after": again.select(stem.str.tail(1)).item(0, 0)}
    if fix or {"line", "member_id"} & set(match.columns):
        remedy = setting(fix) if fix else "name its claim_id under columns in its source"
        yield Question(
            None,
            "Many rows repeat the dates and amount of the row before, as if a claim's amount were on each line. "
            f'To have that tested, {remedy}. If each was paid that much, set amount_per = "line".',
            settings=fix,
        )


def paid_again(lines: pl.DataFrame) -> Iterator[Question]:
    """Lines paid again at about their first amount, with no reversal. A top-up is smaller, and instalments run on."""
    lines = lines.filter(pl.col("claim_id").is_not_null(), pl.col("claim_id").is_duplicated())
    if lines.height < 2 * VERSIONS_TO_SUSPECT:
        return
    ratio, is_numbered = pl.col("ratio"), pl.col("line").is_not_null()
    lines = lines.filter((_AMOUNT >= 0).all().over("claim_id"), _AMOUNT > 0)
    # A numbered line may have two versions on one day. Rows with no number are parts of one payment.
    versions = lines.group_by(*LINE, "paid_date", version=pl.when(is_numbered).then(_AMOUNT))
    payments = versions.agg(
        pl.coalesce(pl.when(is_numbered.first()).then(_AMOUNT.first()), _AMOUNT.sum()).alias("paid_amount")
    ).sort("paid_date", "version")
    again = payments.group_by(LINE).agg(pl.len(), ratio=_AMOUNT.last() / _AMOUNT.first()).filter(pl.col("len") > 1)
    near = again.filter(ratio.is_between(0.75, 1.5) & ((ratio != 1) | (is_numbered & (pl.col("len") == 2))))
    # Without line numbers, two lines of one claim can look alike by chance.
    fewest, share = (VERSIONS_TO_SUSPECT, 0.5) if again["line"].count() else (2 * VERSIONS_TO_SUSPECT, 0.8)
    if near.height < max(fewest, share * again.height):
        return
    detail = f"at least {near.height:,} lines"
    if 2 * near.filter(ratio == 1).height > near.height:
        yield Question(
            "versions",
            "Lines are paid again for the same amount, and both are counted. If the second is a reversal, name its "
            f"code under reversals. If it is the same claim sent again, {setting(_LATEST)}.",
            detail,
        )
    else:
        yield Question(
            "versions",
            "Claims are paid again for about their first amount, with no reversal, so a replacement may be added "
            f"to what it replaces. To book only the difference, {setting(_LATEST)}.",
            detail,
            _LATEST,
        )


def named_originals(rows: pl.DataFrame) -> Iterator[Question]:
    """A claim that names the one it replaces is rightly added only if that is reversed, or if it is a small top-up."""
    later = rows.filter(pl.col("original_claim_id") != pl.col("claim_id"), _AMOUNT > 0)
    is_reversed = 2 * rows.filter(_AMOUNT < 0).height >= later.height
    if not is_reversed and 2 * later.select(_AMOUNT.mean()).item() > rows.select(_AMOUNT.mean()).item():
        finding = "Some claims name the claim that they replace, which is not reversed, so both are counted."
        yield Question("versions", f"{finding} To book only the difference, {setting(_LATEST)}.", "", _LATEST)
