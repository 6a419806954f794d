"""Where a book keeps its files."""

from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from schemas.errors import BookError, SettingsError
from schemas.months import format_month

if TYPE_CHECKING:
    from schemas.settings.book import Settings

SETTINGS_FILE = "runout.toml"


class Book:
    """A folder with a runout.toml. Its settings are read once, so that one run sees one set."""

    def __init__(self, root: Path | str) -> None:
        self.root = Path(root).resolve()
        if not (self.root / SETTINGS_FILE).is_file():
            raise BookError(f"{self.root} has no {SETTINGS_FILE}. Make a book with `runout init DIR`, or pass --book.")
        if "?" in str(self.root):
            raise BookError(f'DuckDB cannot write to a path with "?" in it. Rename or move {self.root}.')
        self.store = self.root / "store"
        self.warehouse = self.store / "warehouse.duckdb"
        self.claim_lines = self.store / "claims"
        self.staging = self.store / "staging"
        self.results = self.root / "results.duckdb"
        self.spare_results = self.store / "results.spare"
        self.rejects = self.root / "rejects"

    def reports(self, month: date, version: int) -> Path:
        return self.root / "reports" / format_month(month) / f"v{version}"

    @cached_property
    def settings(self) -> "Settings":
        # Imported here because the schemas take half a second, which `runout show` need not pay.
        from schemas.settings.book import Settings

        content = self.read_file(SETTINGS_FILE)
        try:
            return Settings(content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
        except UnicodeDecodeError:
            raise SettingsError(f"{SETTINGS_FILE} is not UTF-8 text: save it as UTF-8") from None

    @property
    def name(self) -> str:
        from schemas.settings.identity import Identity

        return self.settings.section(Identity).name or self.root.name

    def read_file(self, name: str) -> bytes:
        try:
            return (self.root / name).read_bytes()
        except OSError as error:
            raise SettingsError(f"{name} cannot be read: {error.strerror}") from None
