"""pandera's verdict on typed rows, as faults. It judges by the contract's rules and the source's own."""

from collections.abc import Iterator
from datetime import date
from functools import cache, cached_property, partial

import pandera.polars as pa
import polars as pl
from pandera.errors import SchemaError, SchemaErrors

from schemas.columns import DTYPES, ContractError, checking_everything, dtypes_of, form_of, with_checks_together
from schemas.extracts.claims import CLAIMS, PAID_IN_ADVANCE_RULES
from schemas.extracts.kind import InputContract, Rule
from schemas.settings.source_parts import ColumnRule
from tasks.extracts.faults import faults_where
from tasks.extracts.refusal import UnreadableError
from tasks.extracts.stages.plan import Plan, Typed

MISSING = "missing"
_AS_WRITTEN = "text of {}"


class Judge:
    def __init__(self, plan: Plan) -> None:
        self._plan, contract = plan, plan.contract
        self._texts = {_AS_WRITTEN.format(key): at for key, at in plan.ruled.items()}
        rules = [*(PAID_IN_ADVANCE_RULES if contract is CLAIMS and plan.source.paid_in_advance else contract.rules)]
        if given := [name for name in contract.needs_one_of if name in plan.layout.labels]:
            rules.append(Rule(given[0], MISSING, pl.all_horizontal(pl.col(given).is_null())))
        if plan.once_a_claim or plan.source.each_file == "latest_versions":
            rules.append(Rule("claim_id", MISSING, pl.col("claim_id").is_null()))
        rules += [rule for key, demands in plan.source.rules.items() for rule in self._own_rules(key, demands)]
        self._rules = rules

    @cached_property
    def schema(self) -> pa.DataFrameSchema:
        """A check for each rule, which says where it fails."""
        contract = self._plan.contract
        checks: dict[str, list[pa.Check]] = {}
        for rule in self._rules:
            checks.setdefault(rule.column, []).append(pa.Check(partial(_verdicts, rule), name=rule.cause))
        columns = {
            name: pa.Column(DTYPES[form_of(one)], [*one.checks, *checks.get(name, [])], nullable=one.nullable)
            for name, one in contract.columns.items()
            # Each column costs pandera time, and the reader has already given it its type.
            if not one.nullable or one.checks or name in checks
        }
        columns |= {name: pa.Column(pl.String, checks.get(name, []), nullable=True) for name in self._texts}
        return pa.DataFrameSchema(columns, name=contract.name)

    def faults(self, batch: Typed) -> Iterator[pl.DataFrame]:
        """A cell that could not be read is null here, and has its fault already."""
        written = (batch.text[at].str.strip_chars().replace("", None).alias(name) for name, at in self._texts.items())
        rows = batch.rows.with_columns(written) if self._texts else batch.rows
        if self._all_hold(rows):
            return
        for error in _errors(self.schema, rows):
            name, cause = str(error.schema.name), getattr(error.check, "name", None) or MISSING
            if error.check_output is None or len(error.check_output) != batch.rows.height:
                raise ContractError(f"{self.schema.name}: {name} fails the check {cause}")
            failed = ~error.check_output.to_series() & batch.text["ragged"].is_null()
            needed = self._plan.contract.needs_one_of if name in self._plan.contract.needs_one_of else [name]
            for unread in (batch.unreadable[one] for one in needed if cause == MISSING and one in batch.unreadable):
                failed &= ~unread
            if failed.any():
                at = self._texts.get(name, name)
                yield faults_where(batch.text, failed, self._plan.label(at), cause, at)

    def _all_hold(self, rows: pl.DataFrame) -> bool:
        """Most batches have no fault, and it takes a third of the time to show that."""
        contract = self._plan.contract
        if not dtypes_of(contract.schema).items() <= rows.schema.items():
            return False
        broken = pl.any_horizontal(pl.lit(False), *(rule.broken.any() for rule in self._rules))
        return not rows.select(broken).item() and not _errors(_columns_together(contract), rows)

    def _own_rules(self, key: str, demands: ColumnRule) -> Iterator[Rule]:
        name, columns = _AS_WRITTEN.format(key), self._plan.contract.columns
        text, form = pl.col(name), form_of(columns[key]) if key in columns else "text"
        if demands.required:
            yield Rule(name, MISSING, text.is_null() if form == "text" else pl.col(key).is_null())
        if demands.allowed:
            known = text.str.to_lowercase().is_in([code.strip().lower() for code in demands.allowed])
            yield Rule(name, "not one of the values that its source allows", ~known)
        for word, bound in (("below its source's min", demands.min), ("above its source's max", demands.max)):
            if bound is None:
                continue
            if isinstance(bound, date) != (form in ("day", "month")):
                wanted = "number" if isinstance(bound, date) else "day"
                raise UnreadableError(f"its source's rule for {key} needs a {wanted}.")
            value = pl.col(name if form == "text" else key)
            value = value if isinstance(bound, date) else value.cast(pl.Float64, strict=False)
            broken = value < bound if word.startswith("below") else value > bound
            if form == "text":
                broken |= value.is_null() & text.is_not_null()
            yield Rule(name, f"{word} of {bound if isinstance(bound, date) else format(bound, ',.15g')}", broken)


@cache
def _columns_together(contract: InputContract) -> pa.DataFrameSchema:
    return with_checks_together(pa.DataFrameSchema(dict(contract.columns), name=contract.name))


def _errors(schema: pa.DataFrameSchema, rows: pl.DataFrame) -> list[SchemaError]:
    try:
        with checking_everything():
            schema.validate(rows, lazy=True)
    except SchemaErrors as errors:
        return list(errors.schema_errors)
    return []


def _verdicts(rule: Rule, data: pa.PolarsData) -> bool | pl.LazyFrame:
    """Given a verdict for each row, pandera takes three times as long. So it gets them only when some row fails."""
    holds = data.lazyframe.select(~rule.broken.fill_null(False)).collect(engine="in-memory")
    return True if holds.to_series().all() else holds.lazy()
