"""The report's roll-ups: their lines on the first screen, and the tree down which a reader drills."""

from functools import cached_property

import polars as pl

from schemas.segments import SEPARATOR
from schemas.settings.segmentation import BOOK
from tasks.reports.wording import way_name
from tasks.roll_ups import RollUps
from tasks.roll_ups.membership import TOTAL, dimensions_in, parts_of, usual_ways
from warehouse.reporting import Record, StoredVersion

FIGURES = (
    "ibnr",
    "p10",
    "p90",
    "claim_liability",
    "contract_reserve",
    "amount",
    "change",
    "incurred_prior",
    "loss_ratio",
)
TOP = f"{BOOK}\n{TOTAL}"


class DrillDown:
    """A page is keyed by its segment's name, or by its `roll_up`. `lines` are the segments' own."""

    def __init__(self, stored: StoredVersion, lines: pl.DataFrame) -> None:
        self._stored, self._lines = stored, lines
        segments = stored.table("segments")
        self.dimensions = dimensions_in(segments)
        self.ways = [",".join(by) for by in usual_ways(segments)]
        self.parts = parts_of(segments, set(segments["segment"]), usual_ways(segments))

    def __bool__(self) -> bool:
        return len(self.ways) > 1

    @cached_property
    def roll_ups(self) -> pl.DataFrame:
        """With the columns of a segment's line, the largest first."""
        return (
            self._stored.table("roll_ups")
            .with_columns(
                roll_up=pl.concat_str("rolled_up_by", "name", separator="\n"),
                amount=pl.col("claim_liability") + pl.col("contract_reserve"),
                loss_ratio="year_loss_ratio",
            )
            .sort("amount", "name", descending=[True, False])
        )

    @property
    def first_ways(self) -> list[str]:
        """What the first screen lists: the top dimension, and each group."""
        return [way for way in self.ways[1:] if "," not in way and way not in self.dimensions.names[1:]]

    def lines(self, way: str) -> list[Record]:
        """As the first screen lists them, each with the `page` that it opens."""
        place = {key: at for at, key in enumerate(self.pages)}
        rows = self.roll_ups.filter(rolled_up_by=way).rows(named=True)
        return [row | {"segment": row["name"], "page": place.get(self._opens(row["roll_up"]), 0)} for row in rows]

    @cached_property
    def pages(self) -> dict[str, Record]:
        """Each one's `title`, `figures`, and the `lists` of the pages beneath it. The book's is first."""
        titles = {row["roll_up"]: row for row in self.roll_ups.rows(named=True)}
        own = {row["segment"]: row for row in self._lines.rows(named=True)}
        pages: dict[str, Record] = {}

        def visit(key: str) -> str:
            page = self._opens(key)
            if page not in pages:
                found = titles.get(page) or own.get(page, {})
                pages[page] = {"title": found.get("name", page), "figures": [found.get(name) for name in FIGURES]}
                if page in titles:
                    lists = {
                        heading: [[visit(one), name] for one, name in beneath]
                        for heading, beneath in self._beneath[page].items()
                    }
                    pages[page] |= {"lists": lists, "block": self._block(page), "why": found["note"]}
            return page

        visit(TOP)
        return pages

    def tables(self, rows: dict[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
        """Those rows of some tables, rolled up for each page, with its key as their `segment`."""
        parts = self.parts.filter(pl.col("roll_up").is_in(list(self.pages))).select("segment", "roll_up")
        rolled = RollUps(self.dimensions, parts, self._stored.table)
        return {name: rolled.table(name, own).rename({"roll_up": "segment"}) for name, own in rows.items()}

    def triangles(self, cells: pl.DataFrame) -> pl.DataFrame:
        """The `paid` of each page's triangle, in order. The cells are many, so they are summed a way at a time."""
        parts = self.parts.filter(pl.col("roll_up").is_in(list(self.pages)))
        segments, pages = (pl.Enum(parts[name].unique().sort()) for name in ("segment", "roll_up"))
        cells = cells.select(pl.col("segment").cast(segments, strict=False), "incurred_month", "lag", "paid")
        summed = [
            cells.join(way.select(pl.col("segment").cast(segments), pl.col("roll_up").cast(pages)), on="segment")
            .group_by("roll_up", "incurred_month", "lag")
            .agg(pl.col("paid").sum())
            for way in parts.partition_by("rolled_up_by")
        ]
        ordered = pl.concat(summed).sort("roll_up", "incurred_month", "lag")
        return ordered.select(segment=pl.col("roll_up").cast(pl.String), paid="paid")

    def _opens(self, key: str) -> str:
        """A roll-up of one thing opens that thing."""
        lists = list(self._beneath.get(key, {}).values())
        if key == TOP or len(lists) != 1 or len(lists[0]) != 1 or self._block(key) not in (None, lists[0][0][0]):
            return key
        return self._opens(lists[0][0][0])

    def _block(self, key: str) -> str | None:
        """The premium's own level, where the roll-up is just that."""
        way, _, name = key.partition("\n")
        is_step = self.dimensions and tuple(way.split(",")) == self.dimensions.names[: way.count(",") + 1]
        return self.dimensions.full(name) if is_step and self.dimensions.full(name) in self._priced else None

    @cached_property
    def _priced(self) -> set[str]:
        return set(self._stored.table("loss_ratios")["segment"])

    @cached_property
    def _beneath(self) -> dict[str, dict[str, list[tuple[str, str]]]]:
        """For each roll-up, under each heading, the keys and names of what it divides into, the largest first."""
        names = self.dimensions.names
        found: dict[str, dict[str, list[tuple[str, str]]]] = {key: {} for key in self.roll_ups["roll_up"]}
        found[TOP] = {way_name(way): [] for way in self.ways[1:] if "," not in way}
        for key, way, name in self.roll_ups.select("roll_up", "rolled_up_by", "name").rows():
            if "," in way:
                (above, _, last), (prefix, _, value) = way.rpartition(","), name.rpartition(SEPARATOR)
                found[f"{above}\n{prefix}"].setdefault(way_name(last), []).append((key, value))
            elif way != BOOK:
                found[TOP][way_name(way)].append((key, name))
        rank = {name: at for at, name in enumerate(self._lines["segment"])}
        divided = {key for key, lists in found.items() if lists and (names or key != TOP)}
        members = sorted(
            self.parts.select("segment", "roll_up").rows(), key=lambda row: (rank.get(row[0], len(rank)), row)
        )
        for segment, key in members:
            is_shown = segment in rank or (segment in self._priced and segment != self._block(key))
            if is_shown and key in found and key not in divided:
                found[key].setdefault("Segment", []).append((segment, segment))
        return found
