import csv
import os
import pickle
import shutil
import sys
import threading
import time

import pytest

from schemas.errors import ExtractRefusedError
from tasks.extracts import hashes, still_copying
from tasks.extracts.hashes import hash_ahead, sha256_of
from tasks.extracts.inbox import ExtractUnfinishedError, find_arrivals
from tasks.extracts.stage import read_extract
from tests.extract_support import HEADER, TWO_ROWS, ingest, paid, refused_ingest
from warehouse.access import writing

pytestmark = pytest.mark.usefixtures("unreported")

BAD = f"member_id,{HEADER}" + "M77,2024-01,2024-01,1\n" + "M77,2024-03,2024-02,4321.09\nM77,,2024-02,=1+1\n" * 4


def statuses(scratch):
    return [status for (status,) in scratch.sql("SELECT status FROM loads ORDER BY load_id")]


def test_known_content_is_skipped_under_any_name(scratch, capsys):
    scratch.claims(TWO_ROWS, "a.csv")
    scratch.claims(TWO_ROWS, "b.csv")
    assert ingest(scratch) == [1]
    scratch.claims(TWO_ROWS, "c.csv")
    assert ingest(scratch) == []
    assert "Skipped inbox/claims/c.csv: the same content came as inbox/claims/a.csv" in capsys.readouterr().err
    assert scratch.sql('SELECT "rows", total::DOUBLE, length(sha256) FROM loads') == [(2, 300.5, 64)]


def test_a_known_name_with_new_content_is_a_restatement_and_can_be_put_back(scratch):
    for content, total in ((TWO_ROWS, 300.5), (TWO_ROWS.replace("200", "250"), 350.5), (TWO_ROWS, 300.5)):
        scratch.claims(content)
        ingest(scratch)
        assert paid(scratch) == total
    assert statuses(scratch) == ["superseded", "superseded", "in_force"]
    assert scratch.sql("SELECT count(*) FROM claims") == [(2,)]


def test_content_may_pass_from_one_restated_file_to_another(scratch):
    for amounts in ((1, 10), (10, 100)):
        for name, amount in zip(("earlier.csv", "latest.csv"), amounts, strict=True):
            scratch.claims(f"{HEADER}2024-01,2024-01,{amount}\n", name)
        ingest(scratch)
        assert paid(scratch) == sum(amounts)


@pytest.mark.parametrize("put", [os.replace, shutil.copyfile], ids=["moved", "copied"])
def test_a_loaded_file_that_is_put_over_another_takes_its_place_until_that_is_undone(scratch, put):
    def both():
        return [scratch.claims(f"{HEADER}2024-01,2024-01,{amount}\n", f"{amount}.csv") for amount in (130, 100)]

    right, wrong = both()
    ingest(scratch)
    put(right, wrong)
    assert (ingest(scratch), paid(scratch)) == ([3], 130)
    assert (ingest(scratch), statuses(scratch)) == ([], ["superseded", "superseded", "in_force"])
    both()
    assert (ingest(scratch), paid(scratch)) == ([4], 230)


def test_a_correction_that_also_comes_under_a_new_name_counts_once_in_place_of_the_old(scratch):
    scratch.claims(f"{HEADER}2024-01,2024-01,100\n", "b.csv")
    ingest(scratch)
    for name in ("a.csv", "b.csv"):
        scratch.claims(f"{HEADER}2024-01,2024-01,130\n", name)
    assert (ingest(scratch), ingest(scratch), paid(scratch)) == ([2], [], 130)


def test_a_file_that_two_sources_would_read_alike_counts_once(scratch):
    source = '[sources.{}]\nkind = "claims"\nfiles = "inbox/claims/{}"\n'.format
    scratch.configure(source("b", "*"))
    scratch.claims(TWO_ROWS)
    ingest(scratch)
    scratch.configure(source("a", "*.csv") + source("b", "*"))
    assert ingest(scratch) == []
    scratch.claims(TWO_ROWS.replace("200", "250"))
    assert (ingest(scratch), ingest(scratch), paid(scratch)) == ([2], [], 350.5)


def test_a_file_that_disappears_stays_loaded(scratch):
    path = scratch.claims(TWO_ROWS)
    ingest(scratch)
    path.unlink()
    assert (ingest(scratch), paid(scratch)) == ([], 300.5)


def test_a_file_is_read_again_when_its_source_reads_it_differently(scratch):
    path = scratch.claims(HEADER + "2024-01,2024-01,1250\n")
    ingest(scratch)
    scratch.configure("[sources.claims]\nimplied_decimals = 2")
    ingest(scratch)
    assert paid(scratch) == 12.5
    scratch.configure('[sources.moved]\nkind = "claims"\nfiles = "inbox/*.csv"\nimplied_decimals = 1')
    path.rename(scratch.root / "inbox" / "moved.csv")
    ingest(scratch)
    assert paid(scratch) == 125


def test_a_refused_file_stores_nothing_and_makes_no_version(scratch):
    scratch.claims(BAD, "bad.csv")
    scratch.claims(TWO_ROWS, "good.csv")
    with pytest.raises(ExtractRefusedError) as refused:
        scratch.close("2024-02")
    message = str(refused.value)
    assert "inbox/claims/bad.csv was refused: 8 bad rows of 9" in message
    assert "row 3, paid_date: paid in a month before it was incurred" in message
    assert "M77" not in message and "4321" not in message
    assert (paid(scratch), scratch.sql("SELECT count(*) FROM versions")) == (300.5, [(0,)])
    assert len(list(scratch.book.claim_lines.iterdir())) == 1


def test_the_rejects_file_lists_every_bad_row_safely_until_the_file_is_mended(scratch):
    scratch.claims(BAD)
    refused_ingest(scratch)
    (path,) = scratch.book.rejects.iterdir()
    rejects = list(csv.DictReader(path.read_text().splitlines()))
    assert {int(fault["row"]) for fault in rejects} == set(range(3, 11))
    assert "'=1+1" in {fault["value"] for fault in rejects}
    assert os.name == "nt" or path.stat().st_mode & 0o077 == 0
    scratch.claims(TWO_ROWS)
    ingest(scratch)
    assert not path.exists()


def test_a_refused_restatement_leaves_the_earlier_load_in_force(scratch):
    scratch.claims(TWO_ROWS)
    ingest(scratch)
    scratch.claims(BAD)
    refused_ingest(scratch)
    assert paid(scratch) == 300.5


def test_quarantined_rows_and_waived_totals_show_in_the_close(scratch):
    scratch.claims(HEADER + "2024-01,2024-01,1\n" * 10 + "2024-02,2024-01,40.25\nTotal,,99\n")
    scratch.configure("[sources.claims]\nmax_bad_share = 0.1\n")
    waiver = refused_ingest(scratch).split("with your reason:")[1].replace('""', '"Finance agreed"')
    scratch.configure("[sources.claims]\nmax_bad_share = 0.1\n" + waiver)
    scratch.close("2024-01")
    checks = {check["check"]: check for check in scratch.table("checks").rows(named=True)}
    assert "40.25" in checks["quarantined_rows"]["message"]
    assert checks["control_totals"]["status"] == "waived"


def test_whatever_is_skipped_is_named(scratch, capsys):
    names = ["claims/~$claims.xlsx", "claims/.hidden.csv", "claims/next.csv.part", "claims/old/2023.csv", "stray.csv"]
    for name in names:
        scratch.write(f"inbox/{name}", TWO_ROWS)
    assert ingest(scratch) == []
    said = capsys.readouterr().err
    assert all(name in said for name in names)


@pytest.mark.skipif(os.name == "nt", reason="links need privileges")
def test_a_file_that_cannot_be_opened_is_refused(scratch):
    scratch.claims(TWO_ROWS).with_name("link.csv").symlink_to("nowhere")
    assert "link.csv was refused: it cannot be read" in refused_ingest(scratch)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux shows that a file is open for writing")
def test_a_file_still_being_copied_is_waited_for_and_then_named(scratch, monkeypatch):
    monkeypatch.setattr(still_copying, "PAUSE_SECONDS", 0.05)
    stream = scratch.claims(TWO_ROWS).open("a")
    with monkeypatch.context() as impatient:
        impatient.setattr(still_copying, "PATIENCE_SECONDS", 0.1)
        assert "claims.csv is still being copied in" in refused_ingest(scratch)

    def finish():
        time.sleep(0.6)
        with stream:
            stream.write("2024-03,2024-03,1\n")

    threading.Thread(target=finish).start()
    ingest(scratch)
    assert paid(scratch) == 301.5


def test_a_file_that_grows_after_it_was_found_is_not_loaded(scratch, tmp_path):
    scratch.claims(TWO_ROWS)
    with writing(scratch.book) as db:
        (arrival,) = pickle.loads(pickle.dumps(find_arrivals(db, scratch.book)))
    assert pickle.loads(pickle.dumps(read_extract(arrival, tmp_path, tmp_path / "rejects.csv"))).rows == 2
    scratch.claims(TWO_ROWS + "2024-03,2024-03,1\n")
    with pytest.raises(ExtractUnfinishedError):
        read_extract(arrival, tmp_path, tmp_path / "rejects.csv")


def test_the_span_of_dates_is_limited_across_files(scratch):
    scratch.claims(TWO_ROWS)
    scratch.premiums("month,members\n1924-01,5\n")
    assert "from 1924-01 to 2024-02" in refused_ingest(scratch)


def test_a_refused_or_restated_file_does_not_count_towards_the_span(scratch):
    scratch.claims(HEADER + "1980-01,1980-01,1\n", "a.csv")
    ingest(scratch)
    scratch.claims(TWO_ROWS, "a.csv")
    scratch.claims(HEADER + "1975-01,1975-01,2\n", "b.csv")
    scratch.claims(HEADER + "2024-03,2024-03,4\n", "c.csv")
    assert "b.csv was refused: with it the dates would run from 1975-01 to 2024-02" in refused_ingest(scratch)
    assert paid(scratch) == 304.5


def test_a_hash_taken_ahead_is_used_only_while_its_file_is_unchanged(scratch, monkeypatch):
    same, changed = (scratch.book.root / "inbox/claims" / name for name in ("a.csv", "b.csv"))
    for path in (same, changed):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(TWO_ROWS + path.name)
        os.utime(path, (1e9, 1e9))
    others = set(threading.enumerate())
    with monkeypatch.context() as marked:
        marked.setattr(hashes, "sha256_of", lambda path: "taken ahead")
        hash_ahead(scratch.book)
        for thread in set(threading.enumerate()) - others:
            thread.join()
    changed.write_text(TWO_ROWS)
    with writing(scratch.book) as db:
        assert [one.sha256 for one in find_arrivals(db, scratch.book)] == ["taken ahead", sha256_of(changed)]
