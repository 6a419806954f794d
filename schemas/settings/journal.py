"""[journal]: the ledger accounts to which the month's changes are posted."""

from collections.abc import Iterable, Sequence
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints, field_validator

from schemas.balances import declared_balances, declared_categories
from schemas.errors import suggest
from schemas.segments import FLAT, Dimensions, segment_key
from schemas.settings.section import Section, Table
from schemas.settings.segmentation import checked_pattern, disagreement, unmatched

CATEGORIES = tuple(declared_categories())
BALANCES = (*CATEGORIES, *declared_balances())


def _known_balance(name: str) -> str:
    if name not in BALANCES:
        raise ValueError(f'"{name}" is not a balance. {suggest(name, BALANCES)}')
    return name


Balance = Annotated[str, AfterValidator(_known_balance)]
AccountCode = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1),
    BeforeValidator(lambda code: str(code) if type(code) is int else code),
]


class Accounts(Table):
    """One balance's two accounts."""

    balance: AccountCode
    """The balance-sheet account."""
    offset: AccountCode
    """The account that takes the other side, such as the change in unpaid claims."""


class Journal(Section):
    """The [journal's accounts](close-package.md#the-journal-entry)."""

    section = "journal"

    accounts: dict[Balance, Accounts] = Field(default={})
    """The accounts for each [item or category](balances.md)."""
    segments: dict[str, dict[Balance, Accounts]] = Field(default={})
    """The same, by segment or pattern."""
    by: tuple[str, ...] = ()
    """The dimensions or groups to which the lines are summed, such as `["entity", "lob"]`. By default, none are."""

    @field_validator("segments")
    @classmethod
    def _named_once(cls, segments: dict[str, dict[str, Accounts]]) -> dict[str, dict[str, Accounts]]:
        if len(set(map(segment_key, segments))) < len(segments):
            raise ValueError("a segment is named twice, with different case or spacing")
        return segments

    def accounts_for(self, segment: str, item: str, category: str, dimensions: Dimensions = FLAT) -> Accounts | None:
        """The narrowest pattern's entry, or else the book's. In each, an item's comes before its category's."""
        found = sorted(
            (dimensions.stars(dimensions.pattern(pattern)), item not in codes, pattern, own)
            for pattern, codes in self.segments.items()
            if (own := codes.get(item) or codes.get(category)) and dimensions.matching(pattern, [segment])
        )
        for *rank, pattern, own in found[1:]:
            if tuple(rank) == found[0][:2] and own != found[0][3]:
                raise disagreement(f"[journal.segments] {item}:", found[0][2], pattern, segment)
        return found[0][3] if found else self.accounts.get(item) or self.accounts.get(category)

    def refuse_unmatched(self, dimensions: Dimensions, segments: Sequence[str]) -> None:
        for pattern in self.segments:
            if not dimensions.matching(checked_pattern(dimensions, pattern, "[journal.segments]"), segments):
                raise unmatched(dimensions, "[journal.segments]", pattern, segments)

    def segments_not_among(self, segments: Iterable[str]) -> list[str]:
        known = set(map(segment_key, segments))
        return [name for name in self.segments if segment_key(name) not in known]
