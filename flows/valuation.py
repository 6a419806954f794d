"""The valuation's steps, in order. `close`, `backfill`, `preview` and `verify` all follow this one list."""

from functools import partial

import polars as pl

from flows.filings import with_cessions_and_deficiency, with_exhibits, with_rebates
from schemas.results.checks import findings_table
from schemas.results.table import Tables, merge
from tasks.accruals import hold_accruals
from tasks.balance_sheet import draw_balance_sheet
from tasks.change.analysis import analyse_change, since_last_close
from tasks.change.development import trace_development
from tasks.change.restatements import report_restatements, with_restatements
from tasks.checks import run_checks
from tasks.claims.bases import fits_of
from tasks.claims.ibnr import estimate_ibnr
from tasks.claims.liability import value_claim_liability
from tasks.claims.run_off import trace_run_off
from tasks.claims.triangles import build_triangles
from tasks.contracts.adequacy import value_premium_deficiency
from tasks.contracts.adjusted_benefit import value_adjusted_benefit_reserve
from tasks.contracts.benefit_ratio import value_benefit_ratio_reserve
from tasks.contracts.booking import book_contract_reserves
from tasks.contracts.duration_based import value_duration_based_reserve
from tasks.contracts.roll_forward import roll_reserves_forward
from tasks.contracts.tabular import value_tabular_reserves
from tasks.inputs import Inputs
from tasks.levels import at_blocks, for_blocks, for_premium, inherited, openings_at_blocks
from tasks.levels.splits import on_todays_segments
from tasks.loss_ratios import measure_loss_ratios
from tasks.premium import earn_premium
from tasks.roll_ups.headlines import roll_up_results
from tasks.runtime.runner import DIRECTLY, Runner
from tasks.versions.corrections import record_corrections
from tasks.versions.openings import Openings


def estimate(inputs: Inputs, run: Runner = DIRECTLY, *, in_full: bool = True) -> Tables:
    """The month's balances. They need no earlier close, so a backfill can work out many months at once.

    Unless `in_full`, unpaid claims come without the methods that are not booked, their ranges or their warnings.
    """
    premium = run(earn_premium, for_premium(inputs))
    exposure = inherited(inputs, premium)
    triangles = run(build_triangles, inputs, exposure)
    ibnr = run(estimate_ibnr, inputs, exposure, triangles, in_full=in_full)
    liability = run(hold_accruals, inputs, run(value_claim_liability, inputs, exposure, triangles, ibnr))

    # Contract reserves are valued where premium is given, from all the claims beneath.
    blocks, summed = for_blocks(inputs), at_blocks(inputs, merge(premium, ibnr, liability))
    bases = merge(
        run(value_benefit_ratio_reserve, blocks, summed, summed),
        run(value_duration_based_reserve, blocks),
        run(value_adjusted_benefit_reserve, blocks, summed),
        run(value_tabular_reserves, blocks),
    )
    contracts = run(book_contract_reserves, blocks, bases)
    deficiency = run(value_premium_deficiency, blocks, summed, contracts)
    return with_cessions_and_deficiency(inputs, merge(premium, triangles, ibnr, liability, contracts, deficiency), run)


def reconcile(inputs: Inputs, earlier: Openings, estimates: Tables, run: Runner = DIRECTLY) -> Tables:
    """Set the balances against those of earlier closes, and check the whole."""
    blocks, earlier = for_blocks(inputs), with_restatements(inputs, earlier, estimates)
    estimates = estimates | run(roll_reserves_forward, blocks, earlier, estimates)
    restated, findings = on_todays_segments(inputs, earlier, estimates)
    estimates = with_rebates(inputs, restated, estimates, run)
    run_off = run(trace_run_off, inputs, earlier, estimates, restated)
    summed = at_blocks(inputs, estimates)
    loss_ratios = run(measure_loss_ratios, blocks, openings_at_blocks(inputs, restated), summed)
    balance_sheet = run(draw_balance_sheet, inputs, earlier, estimates, summed)
    results = merge(
        estimates, run_off, loss_ratios, balance_sheet, record_corrections(), {"checks": findings_table(findings)}
    )
    change = run(analyse_change, inputs, earlier, results, partial(_balances, inputs, earlier))
    results = merge(results, change, report_restatements(inputs, earlier), trace_development(inputs, earlier, results))
    results = with_exhibits(inputs, earlier, results, run)
    results |= run(roll_up_results, inputs, results)
    return results | run(run_checks, inputs, earlier, results)


def explain_again(inputs: Inputs, earlier: Openings) -> pl.DataFrame:
    """The causes of the change since the latest closed month."""
    results = _balances(inputs, earlier, inputs)
    earlier = with_restatements(inputs, earlier, results)
    return since_last_close(inputs, earlier, results, partial(_balances, inputs, earlier))[0]


def _balances(close: Inputs, earlier: Openings, inputs: Inputs) -> Tables:
    """A valuation that the analysis of change asks for. It opens from nothing, as only its balances are wanted."""
    fits_of(inputs).update(fits_of(close))
    estimates = estimate(inputs, in_full=False)
    fits_of(close).update(fits_of(inputs))
    nothing = Openings(inputs.month, {}, {name: rows.clear() for name, rows in earlier.tables.items()})
    return estimates | draw_balance_sheet(inputs, nothing, estimates, at_blocks(inputs, estimates))
