"""The premium deficiency test for short-duration contracts."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from reserving import deficiency as formulas
from reserving.balance_sheet import reserve_beyond_claims
from reserving.sharing import pro_rata
from schemas.checks.contracts import PREMIUM_DEFICIENCY
from schemas.checks.filings import DEFICIENCY_UNTESTED
from schemas.columns import dtypes_of
from schemas.errors import MissingInputError
from schemas.money import HALF_A_CENT
from schemas.months import add_months, format_month
from schemas.results.checks import Finding, findings_table
from schemas.results.deficiency import DEFICIENCY, DEFICIENCY_MONTHS
from schemas.results.table import Tables, merge
from schemas.settings.deficiency import Deficiency, DeficiencyGroup
from schemas.settings.ibnr import Ibnr
from schemas.wording import counted, listed
from tasks.contracts.balances import Balance, balance_tables
from tasks.experience import Projected, among, members_by_month, project_claims, uneven_history
from tasks.inputs import Inputs
from tasks.pools import refuse_shared_segments, whole_blocks, written

BASIS = "premium_deficiency"
AMOUNTS = ("premium", "claims", "expenses", "loss")


def find_deficiencies(inputs: Inputs, estimates: Tables, summed: Tables) -> Tables:
    """The tests, and what they add to `reserves`. `summed` has the estimates at the level at which premium is given."""
    groups = written(inputs.assumptions, Deficiency)
    scopes = {name: whole_blocks(inputs.levels, f"[deficiency.{name}]", group) for name, group in groups.items()}
    refuse_shared_segments("deficiency", {name: segments for name, (segments, _) in scopes.items()})
    tested = (name for name, (segments, _) in scopes.items() if segments)
    return merge(*(_test(inputs, estimates, summed, name, groups[name], *scopes[name]) for name in tested))


def with_one_deficiency(tables: Tables) -> Tables:
    """A segment that both this test and a gross premium valuation find short has one row for the two."""
    amounts = {"reserves": "reserve", "reserve_roll_forward": "closing"}
    key = ("segment", "basis")
    return tables | {
        name: tables[name].with_columns(pl.col(amount).sum().over(key)).unique(key, keep="first", maintain_order=True)
        for name, amount in amounts.items()
        if name in tables
    }


def _test(
    inputs: Inputs,
    estimates: Tables,
    summed: Tables,
    name: str,
    group: DeficiencyGroup,
    segments: Sequence[str],
    blocks: Sequence[str],
) -> Tables:
    where = f"[deficiency.{name}]"
    in_force = formulas.contracts_in_force(group, inputs.month)
    horizon = len(in_force.members)
    now = _this_month(inputs, estimates, summed["exposure"].filter(among(blocks)), where, group, segments)
    stated = group.model_dump(include={"trend", "seasonality", "experience_months"}, exclude_none=True)
    projected = project_claims(inputs, estimates, where, segments, horizon, stated) if horizon and now else {}
    months = {block: _months(inputs, group, in_force, block, now.get(block, (0.0, 0.0)), projected) for block in blocks}

    discount = formulas.mid_month_discount(group.interest, horizon)
    values = {block: {one: float(rows[one].to_numpy() @ discount) for one in AMOUNTS} for block, rows in months.items()}
    totals = {one: sum(own[one] for own in values.values()) for one in AMOUNTS}
    held, already = _reserves_held(summed, blocks)
    released = group.reserve_released * held
    deficiency = formulas.deficiency_reserve(totals["loss"], released)
    # A gross premium valuation measures the same shortfall, so the larger of the two is booked.
    shares = pro_rata(max(deficiency - already, 0.0), {block: own["loss"] for block, own in values.items()})

    last = add_months(inputs.month, horizon)
    findings = list(_doubts(inputs, where, group, values)) if now else []
    uneven, left_out = uneven_history(projected)
    if uneven:
        message = (
            f"{where}: the claims of {listed(uneven)} began or stopped within the months that are averaged. "
            f"At their present level, the projected claims would differ by about {left_out:+,.0f}."
        )
        findings.append(DEFICIENCY_UNTESTED.failed(None, message, amount=left_out))
    if deficiency >= HALF_A_CENT:
        message = f"{where} is expected to lose {deficiency:,.2f} by the end of {format_month(last)}, which is booked."
        findings.append(PREMIUM_DEFICIENCY.failed(None, message, amount=deficiency))
    test = {"deficiency_group": name, "last_month": last, "interest": group.interest, **totals}
    test |= {"released": released, "deficiency": deficiency, "note": _note(projected, already)}
    balances = (Balance(block, BASIS, share, group.interest, initial=0.0) for block, share in shares.items())
    return balance_tables(balances, booked=True) | {
        "deficiency": pl.from_dicts([test], schema=dtypes_of(DEFICIENCY.schema)),
        "deficiency_months": pl.concat(months.values()).with_columns(deficiency_group=pl.lit(name)),
        "checks": findings_table(findings),
    }


def _doubts(
    inputs: Inputs, where: str, group: DeficiencyGroup, values: dict[str, dict[str, float]]
) -> Iterator[Finding]:
    ends = group.contract_end
    if ends and (end := max(ends) if isinstance(ends, dict) else ends) < inputs.month:
        message = f"{where} still has premium, but its contracts ended in {format_month(end)}."
        yield DEFICIENCY_UNTESTED.failed(None, message)
    if bare := [block for block, own in values.items() if own["premium"] > 0 >= own["claims"]]:
        yield DEFICIENCY_UNTESTED.failed(None, f"{where} counts the premium of {listed(bare)} against no claims.")


def _this_month(
    inputs: Inputs,
    estimates: Tables,
    exposure: pl.DataFrame,
    where: str,
    group: DeficiencyGroup,
    segments: Sequence[str],
) -> dict[str, tuple[float, float]]:
    """The premium and members of each block that is still in force."""
    priced = set(exposure.drop_nulls("earned_premium")["segment"])
    if not priced and group.premium_pmpm is None:
        raise MissingInputError(f"{where} has no premium: none is loaded for its segments.")
    rows = exposure.filter(month=inputs.month).select("segment", "earned_premium", "members").rows()
    counted_once = members_by_month(inputs, estimates, segments).get(inputs.month, 0.0)
    members = pro_rata(counted_once, {block: count or 0.0 for block, _, count in rows})
    claims = estimates["ibnr"].filter(among(segments), pl.col("paid") != 0, incurred_month=inputs.month)
    active = {*map(inputs.levels.block, claims["segment"]), *(block for block, _, count in rows if count)}
    if group.premium_pmpm is not None:
        return {block: (group.premium_pmpm * count, count) for block, count in members.items() if count}
    for block in sorted(active & priced - {block for block, premium, _ in rows if premium is not None}):
        raise MissingInputError(f'{where} needs the premium of "{block}" for {format_month(inputs.month)}.')
    return {block: (premium or 0.0, members[block]) for block, premium, count in rows if premium or count}


def _months(
    inputs: Inputs,
    group: DeficiencyGroup,
    in_force: formulas.InForce,
    block: str,
    now: tuple[float, float],
    projected: dict[str, Projected],
) -> pl.DataFrame:
    billed, members = now[0] * in_force.premium, now[1] * in_force.members
    claims, settling = np.zeros_like(members), np.zeros_like(members)
    for segment, own in projected.items():
        if inputs.levels.block(segment) == block:
            rate = group.claim_expense_ratio
            claims += own.claims * in_force.members
            settling += (
                own.claims * in_force.members * (inputs.assumptions.get(Ibnr, segment).lae if rate is None else rate)
            )
    premium = billed * (1 + group.premium_adjustment)
    expenses = settling + formulas.administration(group, billed, members) + group.reinsurance_pmpm * members
    months = [add_months(inputs.month, step + 1) for step in range(len(members))]
    amounts = {"premium": premium, "claims": claims, "expenses": expenses, "loss": claims + expenses - premium}
    rows = pl.DataFrame({"month": pl.Series(months, dtype=pl.Date), "members": members, **amounts})
    return pl.concat([DEFICIENCY_MONTHS.empty(), rows.with_columns(segment=pl.lit(block))], how="diagonal")


def _reserves_held(summed: Tables, blocks: Sequence[str]) -> tuple[float, float]:
    """The booked contract reserves beyond unpaid claims, and any deficiency that is booked already."""
    unpaid = summed["claim_liability"].select("segment", unpaid=pl.col("ibnr") + pl.col("not_yet_due"))
    booked = summed["reserves"].filter("booked", among(blocks)).join(unpaid, on="segment", how="left")
    reserve, is_deficiency = pl.col("reserve"), pl.col("basis") == BASIS
    held = pl.when("includes_claim_reserve").then(reserve_beyond_claims(reserve, pl.col("unpaid"))).otherwise(reserve)
    return booked.select(held=held.filter(~is_deficiency).sum(), already=reserve.filter(is_deficiency).sum()).row(0)


def _note(projected: dict[str, Projected], already: float) -> str:
    sizes = [abs(own.claims.sum()) for own in projected.values()]
    if not sum(sizes):
        return "No contract goes on after this month."
    trend = np.average([own.trend for own in projected.values()], weights=sizes)
    plain = sum(not own.seasonal for own in projected.values())
    season = f"no season in {counted(plain, 'segment')}" if plain else "seasonal factors"
    booked = f" A gross premium valuation has booked {already:,.2f}, which counts towards it." * bool(already)
    return f"Claims have a yearly trend of {trend:z.1%}, and {season}.{booked}"
