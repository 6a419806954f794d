"""Reading a column of amounts or other numbers."""

from collections import Counter
from collections.abc import Callable

import polars as pl

from schemas.columns import DTYPES, MONEY, Form
from schemas.extracts import limits
from tasks.extracts.values.conventions import EITHER, ColumnReader, Parsed, ask_for

POINT, COMMA = ".", ","
_NAMES = {POINT: "point", COMMA: "comma"}
_PLAIN = r"^-?[0-9]{1,13}(\.[0-9]{1,2})?$"
_NONE_WORDS = ["", "NULL", "null", "\\N", "NA"]
_TYPOGRAPHIC = {"−": "-", "–": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\x00": ""}
_TYPOGRAPHIC |= {chr(0xFEE0 + ord(sign)): sign for sign in "0123456789.,-+()$%"}
_CURRENCY = r"(?i)US\$|[€£¥₹]|USD|EUR|GBP|CAD|AUD|CHF"
_BODY = r"[0-9.,][0-9.,' ]*(?:[eE][+-]?[0-9]{1,3})?"
_PRICED = rf"(?:\$ *{_BODY}|{_BODY} *[$%]?)"
_POSITIVE = rf"^(?:\+? *{_PRICED}|\$ *\+{_BODY}|{_BODY}\+)$"
_NEGATIVE = (
    rf"^(?:- *{_PRICED}|\$ *- *{_BODY}|{_PRICED} *-|{_BODY}- *\$"
    rf"|\( *{_PRICED} *\)|\$ *\( *{_BODY}\)|\({_BODY}\) *[$%])$"
)
OVERPUNCHED = r"^[0-9]+[{}A-Rp-y]$"
_PUNCHED = {
    sign: str(digit) for signs in ("{ABCDEFGHI", "}JKLMNOPQR", "pqrstuvwxy") for digit, sign in enumerate(signs)
}
_EXACT = pl.Decimal(38, 22)


def _digits(mark: str, grouping: str) -> str:
    """Digits under a decimal mark. Groups are of three, or of two and then three as in India."""
    grouped = "|".join(rf"[1-9][0-9]{{0,2}}(?:[{sign}][0-9]{{3}})+" for sign in (grouping, " ", "'"))
    grouped += r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if mark == POINT else ""
    ungrouped = rf"(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?"
    return rf"^(?:(?:{grouped})(?:[{mark}][0-9]*)?|{ungrouped})$"


class NumberReader(ColumnReader):
    def __init__(
        self,
        declared: str | None,
        look_ahead: Callable[[ColumnReader], str],
        form: Form,
        separator: str | None,
        implied_decimals: int = 0,
        scale: int | None = None,
    ) -> None:
        super().__init__(declared, look_ahead)
        self._form, self._separator = form, separator
        self._implied = implied_decimals if form == "money" else 0
        self._scale = scale or 1
        # Nothing in 1255E says where its point is, so it is read only once the source has said.
        self._overpunched = form == "money" and bool(implied_decimals or scale)
        self.credit_marks = 0
        self.rounded_away = 0.0
        self.rounded = 0
        """How many amounts had digits past the cent."""
        self.size = 0.0
        """The sum of the amounts without their signs, where any may have been rounded."""

    def read(self, text: pl.Series) -> Parsed:
        is_scaled = self._implied or self._scale != 1
        if self._form != "integer" and self.chosen != COMMA and not is_scaled and text.str.contains(_PLAIN).all():
            if self._separator and not self.seen[POINT]:
                points = (int(some.str.contains(POINT, literal=True).sum()) for some in (text.head(10_000), text))
                self.settle(Counter({POINT: next(filter(None, points), 0)}))
            return Parsed(text.cast(DTYPES[self._form]))
        parts = self._parts(text)
        self.settle(self._votes(parts))
        read = self._values(parts)
        self.credit_marks += int(parts["credit"].sum())
        self.rounded += int((read["rounded"] != 0).sum())
        self.rounded_away += float(read["rounded"].abs().sum())
        self.size += float(read["value"].cast(pl.Float64).abs().sum())
        return Parsed(read["value"], read["cause"])

    def peek(self, text: pl.Series) -> pl.Series:
        """Values from outside the column, read by its convention, or by their own where it has shown none."""
        parts = self._parts(text)
        mark = COMMA if not self.chosen and self._votes(parts)[COMMA] else None
        return self._values(parts, mark, may_have_mark=True)["value"]

    def votes(self, text: pl.Series) -> Counter[str]:
        return self._votes(self._parts(text))

    def presume(self, header: str) -> str:
        """Where the comma is the decimal mark, spreadsheets separate fields by something else."""
        if self._separator in (COMMA, None):
            return POINT
        raise ask_for(
            "decimal_mark", (POINT, COMMA), f"the numbers in {header} do not show whether the mark is for thousands."
        )

    def describe(self) -> str:
        mark = f"decimal {_NAMES[self.chosen]}" if self.chosen else ""
        said = [f"{self._implied} implied decimals" if self._implied else mark]
        said += [f"times {self._scale:,}" * (self._scale != 1), "CR is negative" * bool(self.credit_marks)]
        return ", ".join(filter(None, said))

    def _parts(self, text: pl.Series) -> pl.DataFrame:
        """Each value's sign and digits, and the decimal marks under which the digits make a number."""
        clean, digits = pl.col("clean"), pl.col("digits")
        tidied = pl.col("text").str.replace_many(_TYPOGRAPHIC).str.strip_chars().str.replace(_CURRENCY, "$$")
        # The accounting format shows zero as a dash after the currency sign.
        parts = pl.DataFrame({"text": text}).select(clean=tidied.str.replace(r"^(\$ *-|- *\$)$", "0"))
        parts = self._plain_signs(parts)
        parts = parts.with_columns(
            digits=clean.str.strip_chars(" +-()$%"),
            negative=clean.str.contains(_NEGATIVE),
            percent=clean.str.contains("%", literal=True),
        )
        # Only an amount's sign can follow it: an age of 65+ is a range.
        foreign = {"money": "%", "number": r"[+-]$"}.get(self._form, r"%|[+-]$")
        signed = (pl.col("negative") | clean.str.contains(_POSITIVE)) & ~clean.str.contains(foreign)
        return parts.with_columns(
            point=signed & digits.str.contains(_digits(POINT, COMMA)),
            comma=signed & digits.str.contains(_digits(COMMA, POINT)),
            marked=digits.str.contains("[.,]"),
            # A workbook's or Parquet file's own numbers come with a point, whatever its text cells use.
            stored=clean.str.contains(r"^-?[0-9]+\.[0-9]+(e[+-]?[0-9]+)?$") & (self._separator is None),
        )

    def _plain_signs(self, parts: pl.DataFrame) -> pl.DataFrame:
        """Credit marks and overpunches, rewritten with a minus sign."""
        clean = pl.col("clean")
        if self._form != "money" or not parts["clean"].str.contains(r"[A-Za-z{}]").any():
            return parts.with_columns(credit=False)
        marked = clean.str.replace(r"^(?i)(.*[0-9].*?) *cr\.?$", "${1}-").str.replace(
            r"^(?i)cr\.? *(.*[0-9].*)$", "-$1"
        )
        plain = marked.str.replace(r"^(?i)([^-(]*[0-9][^-(]*?) *dr\.?$", "$1")
        if self._overpunched:
            last = clean.str.tail(1)
            sign = pl.when(last.str.contains("[}J-Rp-y]")).then(pl.lit("-")).otherwise(pl.lit(""))
            punched = sign + clean.str.head(-1) + last.replace(_PUNCHED)
            plain = pl.when(clean.str.contains(OVERPUNCHED)).then(punched).otherwise(plain)
        return parts.select(clean=plain, credit=marked != clean)

    def _votes(self, parts: pl.DataFrame) -> Counter[str]:
        point, comma = pl.col("point"), pl.col("comma")
        counts = parts.filter("marked", ~pl.col("stored")).select(
            (point & ~comma).sum().alias(POINT),
            (comma & ~point).sum().alias(COMMA),
            (point & comma).sum().alias(EITHER),
        )
        return Counter(counts.row(0, named=True))

    def _values(self, parts: pl.DataFrame, mark: str | None = None, *, may_have_mark: bool = False) -> pl.DataFrame:
        mark = mark or self.chosen or POINT
        digits, point, comma = pl.col("digits"), pl.col("point"), pl.col("comma")
        bare: pl.Expr = pl.when(point).then(digits.str.replace_all("[, ']", ""))
        if mark == COMMA:
            with_comma = digits.str.replace_all("[. ']", "").str.replace(COMMA, POINT, literal=True)
            bare = pl.when(pl.col("stored")).then(pl.when(~comma).then(digits)).when(comma).then(with_comma)
        parts = parts.with_columns(bare=bare)
        value, rounded = self._money(may_have_mark) if self._form == "money" else (self._number(), pl.lit(0.0))
        other_mark = f"not written with the decimal {_NAMES[mark]} that its column has (see decimal_mark)"
        cause = (
            pl.when(pl.col("value").is_not_null() | pl.col("clean").is_null() | pl.col("clean").is_in(_NONE_WORDS))
            .then(None)
            .when(~point & ~comma)
            .then(pl.lit("unreadable: not a number"))
            .when(pl.col("bare").is_null())
            .then(pl.lit(other_mark))
            .when(pl.col("bare").str.contains(POINT, literal=True) & bool(self._implied))
            .then(pl.lit("has a decimal mark, though the source sets implied_decimals"))
            .otherwise(pl.lit("not a whole number" if self._form == "integer" else "past the limit of 10 trillion"))
        )
        return parts.with_columns(value=value, rounded=rounded).select("value", "rounded", cause=cause)

    def _money(self, may_have_mark: bool) -> tuple[pl.Expr, pl.Expr]:
        bare = pl.col("bare")
        if self._implied:
            bare = (
                pl.when(bare.str.contains("^[0-9]+$")).then(bare + f"e-{self._implied}").when(may_have_mark).then(bare)
            )
        exact = bare.cast(_EXACT, strict=False)
        if (size := abs(self._scale)) != 1:
            exact = pl.when(exact < limits.AMOUNT // size).then(exact).cast(pl.Decimal(38, 12)) * size
        cents = pl.when(exact < limits.AMOUNT).then(exact).round(2, "half_away_from_zero")
        return pl.when(pl.col("negative") != (self._scale < 0)).then(-cents).otherwise(cents).cast(MONEY), (
            cents - exact
        ).cast(pl.Float64)

    def _number(self) -> pl.Expr:
        bare = pl.when("percent").then(pl.col("bare") + "e-2").otherwise("bare")
        size = bare.cast(pl.Float64, strict=False) * self._scale
        fits = (size < limits.AMOUNT) & ((size == size.floor()) | (self._form != "integer"))
        return pl.when(fits).then(pl.when("negative").then(0 - size).otherwise(size)).cast(DTYPES[self._form])
