"""Names of the balance sheet, the report and `verify` that Runout itself no longer uses."""

from collections.abc import Iterator

from schemas.balances import declared_balances, items_of
from schemas.balances.premium import PREMIUM
from schemas.results.table import Tables
from tasks.versions.verification import compare_recomputed, describe_unexplained
from warehouse.versions import Recorded

CLAIM_ITEMS, CONTRACT_ITEMS, PREMIUM_ITEMS = map(items_of, ("claim_liability", "contract_reserve", "premium"))
PREMIUM_SIDES = {
    one.source[1]: one.side for one in declared_balances().values() if one.category is PREMIUM and one.source
}
ATTENTION_KINDS = ("blocking", "warning", "override")


def faults_in_recomputation(recorded: Recorded, stored: Tables, again: Tables, *, same_code: bool) -> Iterator[str]:
    yield from describe_unexplained(compare_recomputed(recorded, stored, again, same_code=same_code))
