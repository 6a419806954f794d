"""The loads as they stood at an earlier moment."""

from datetime import UTC, datetime

from warehouse.database import Database


def loads_in_force_before(db: Database, moment: datetime) -> list[int]:
    """Those loaded by then, less those that had by then been retracted or wholly replaced."""
    rows = db.rows(
        """WITH standing AS (
            SELECT load_id FROM load_log WHERE loaded_at < $1
            EXCEPT SELECT load_id FROM retractions WHERE retracted_at < $1
        )
        SELECT load_id FROM standing
        EXCEPT SELECT replaced_load_id FROM replacements SEMI JOIN standing USING (load_id) WHERE month IS NULL
        ORDER BY load_id""",
        [moment.astimezone(UTC).replace(tzinfo=None)],
    )
    return [load_id for (load_id,) in rows]
