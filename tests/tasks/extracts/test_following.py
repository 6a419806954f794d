"""Loaded files that are renamed or moved, and the commands that name a load."""

import shutil

import pytest

from flows.ingest import reload_file
from flows.sign_off import retract_load
from schemas.errors import BookError
from tasks.extracts.hashes import sha256_of
from tests.extract_support import HEADER, ingest, paid
from warehouse.access import writing
from warehouse.loads import remember_files

pytestmark = pytest.mark.usefixtures("unreported")


def lines(*rows):
    """Each row is a claim's number, which may be blank, the month it was paid and its amount."""
    body = "".join(f"{claim},2025-01-06,2025-0{month}-14,{amount}\n" for claim, month, amount in rows)
    return f"claim_id,{HEADER}{body}"


def loaded(scratch, content, name="manual.csv"):
    path = scratch.claims(content, name)
    ingest(scratch)
    return path


def warnings(scratch):
    return " ".join(text for (text,) in scratch.sql("SELECT warnings FROM loads WHERE status = 'in_force'"))


@pytest.mark.parametrize(
    ("old", "new", "is_seen_between", "total", "doubt"),
    [
        (("A", 1, 4000), ("B", 1, 1500), False, 5500, "both count"),
        (("A", 1, 4000), ("B", 2, 1500), True, 5500, None),
        (("A", 1, 4000), ("A", 2, 1500), False, 5500, "both count"),
        (("A", 1, 4000), ("A", 1, 6000), False, 6000, None),
        (("A", 1, 4000), ("A", 1, 6000), True, 6000, None),
        (("", 1, 4000), ("", 2, 1500), False, 5500, None),
        (("", 1, 4000), ("", 1, 6000), False, 6000, "replaces it"),
    ],
)
def test_a_name_that_is_used_again_corrects_only_the_same_claims(scratch, old, new, is_seen_between, total, doubt):
    path = loaded(scratch, lines(old))
    path.rename(path.with_name("manual_old.csv"))
    if is_seen_between:
        assert ingest(scratch) == []
    loaded(scratch, lines(new))
    assert (ingest(scratch), paid(scratch)) == ([], total)
    assert doubt in warnings(scratch) if doubt else "another loaded file" not in warnings(scratch)


@pytest.mark.parametrize(
    ("old", "new", "is_doubted"), [("A", ("B", 1), True), ("A", ("A", 2), False), ("", ("", 2), True)]
)
def test_a_file_that_replaces_one_with_nothing_in_common_says_so(scratch, old, new, is_doubted):
    loaded(scratch, lines((old, 1, 4000)))
    loaded(scratch, lines((*new, 1500)))
    assert (paid(scratch), "nothing in common" in warnings(scratch)) == (1500, is_doubted)


@pytest.mark.parametrize(
    ("mode", "old", "new", "doubt"),
    [
        ("adds", [",01-05"], [",01-20"], "nothing in common"),
        ("adds", [",01-05", ",01-20"], [",01-20"], None),
        ("latest_versions", ["A,01-05"], ["B,01-20"], "nothing in common"),
        ("new_rows", ["A,01-05", "B,02-05"], ["B,02-05", "C,03-05"], "lacks that one's 2025-01"),
        ("new_rows", ["A,01-05"], ["A,01-05", "B,02-05"], None),
    ],
)
def test_a_name_that_is_used_for_the_next_days_or_a_rolling_window_is_warned_of(scratch, mode, old, new, doubt):
    scratch.configure(f'[sources.claims]\neach_file = "{mode}"\n')
    for rows in (old, new):
        text = "".join(f"{row.replace(',', ',2025-01-01,2025-')},100\n" for row in rows)
        loaded(scratch, f"claim_id,incurred_date,paid_date,paid_amount\n{text}")
    assert doubt in warnings(scratch) if doubt else "had its name" not in warnings(scratch)


def test_premium_under_a_name_that_is_used_again(scratch):
    def send(name, *amounts):
        if name:
            shutil.copy(path, path.with_name(name))
        rows = "".join(f"2025-0{month},{amount}\n" for month, amount in amounts)
        sent = scratch.premiums(f"month,earned_premium\n{rows}")
        ingest(scratch)
        return sent

    path = send(None, (1, 100), (2, 200))
    send("backup.csv", (1, 100), (2, 250))
    send("february.csv", (3, 400))
    assert (scratch.sql("SELECT sum(earned_premium) FROM premiums"), warnings(scratch).strip()) == ([(750,)], "")


def test_a_moved_file_is_corrected_and_retracted_where_it_now_is(scratch):
    scratch.configure('[sources.other]\nkind = "claims"\nfiles = "inbox/*.csv"')
    path = loaded(scratch, lines(("A", 1, 8000)))
    loaded(scratch, lines(("A", 1, 9000)))
    path = path.rename(scratch.root / "inbox/moved.csv")
    assert ingest(scratch) == []
    retract_load(scratch.book, str(path), "Wrong")
    assert (ingest(scratch), paid(scratch)) == ([], 8000)
    path.write_text(lines(("A", 1, 14000)))
    assert (ingest(scratch), paid(scratch)) == ([3], 14000)


def test_a_correction_finds_its_backup_after_a_swap_or_a_retraction(scratch):
    a, b = (loaded(scratch, lines((claim, 1, 10)), f"{claim}.csv") for claim in "ab")
    away = a.rename(scratch.root / "away")
    b.rename(a)
    away.rename(b)
    assert ingest(scratch) == []
    b.rename(b.with_name("old.csv"))
    loaded(scratch, lines(("a", 1, 200)), "b.csv").rename(b.with_name("c.csv"))
    assert (ingest(scratch), paid(scratch)) == ([], 210)
    retract_load(scratch.book, "c.csv", "Still wrong")
    loaded(scratch, lines(("a", 1, 3000)), "c.csv")
    assert paid(scratch) == 3010


def test_a_move_that_only_the_first_release_saw_is_followed(scratch):
    path = loaded(scratch, lines(("A", 1, 9000)))
    path = path.rename(path.with_name("moved.csv"))
    with writing(scratch.book) as db:
        remember_files(db, {"inbox/claims/moved.csv": ("then", sha256_of(path))})
    loaded(scratch, lines(("A", 1, 14000)), "moved.csv")
    assert paid(scratch) == 14000


def test_what_was_added_to_a_file_is_read_again_when_that_is_corrected_beside_its_backup(scratch):
    scratch.configure('[sources.claims]\neach_file = "new_rows"')
    path = loaded(scratch, lines(("A", 1, 10), ("B", 1, 200)), "1.csv")
    loaded(scratch, lines(("B", 1, 200), ("C", 2, 3000)), "2.csv")
    path.rename(path.with_name("1_old.csv"))
    loaded(scratch, lines(("A", 1, 11)), "1.csv")
    assert paid(scratch) == 3211


def test_a_retracted_file_that_is_moved_over_a_loaded_one_replaces_it(scratch):
    wrong, right = loaded(scratch, lines(("A", 1, 10))), loaded(scratch, lines(("B", 1, 200)), "fix.csv")
    retract_load(scratch.book, "fix.csv", "Under the wrong name")
    right.replace(wrong)
    assert (ingest(scratch), paid(scratch)) == ([3], 200)


def test_a_file_that_is_no_load_is_not_mistaken_for_another(scratch):
    path = loaded(scratch, lines(("A", 1, 10)), "history.csv")
    shutil.copy(path, path.with_name("copy.csv"))
    for name, hint in (("dec", r"\. `runout"), ("copy", "same content is load 1"), ("histroy", r"mean \S+history")):
        with pytest.raises(BookError, match=hint):
            retract_load(scratch.book, f"inbox/claims/{name}.csv", "Wrong")


def test_reload_undoes_a_retraction_or_a_replacement_and_counts_once(scratch):
    loaded(scratch, lines(("", 1, 10)))
    path = loaded(scratch, lines(("", 1, 200)))
    retract_load(scratch.book, "manual.csv", "By mistake")
    path = path.rename(scratch.root / "away")
    with pytest.raises(BookError, match="not in the inbox"):
        reload_file(scratch.book, "2")
    path.rename(scratch.root / "inbox/claims/week1.csv")
    assert (scratch.call("reload", "manual.csv").returncode, paid(scratch)) == (0, 200)
    with pytest.raises(BookError, match="in force under another number"):
        reload_file(scratch.book, "2")

    shutil.copy(scratch.root / "inbox/claims/week1.csv", scratch.root / "inbox/claims/kept.csv")
    loaded(scratch, lines(("", 1, 3000)), "week1.csv")
    assert (reload_file(scratch.book, "kept.csv"), paid(scratch)) == ([5], 3200)
    retract_load(scratch.book, "week1.csv", "Wrong")
    assert (ingest(scratch), paid(scratch)) == ([], 200)
