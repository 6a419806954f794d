import pytest
from typer.testing import CliRunner

import runout.commands.check
import runout.commands.show  # noqa: F401 - with one command alone, typer would drop its name
from runout.commands import app
from tests.extract_support import HEADER, TWO_ROWS
from tests.support import run_command


@pytest.fixture(autouse=True)
def own_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))


def check(path, *options):
    return CliRunner().invoke(app, ["check", str(path), "--format", "csv", *map(str, options)])


def test_a_file_outside_any_book_prints_its_cells_and_how_it_was_read(tmp_path):
    path = tmp_path / "paid [1].txt"
    path.write_text(
        "Paid\nLOB;DOS;Check Date;Paid\nÖl;13.02.2024;14.03.2024;2,5\nA;13.01.2024;14.01.2024;1\nTotal;;;3,5", "utf-16"
    )
    done = run_command("check", path, "--format", "csv", cwd=tmp_path)
    assert done.stdout == "segment,incurred_month,paid_month,paid\nA,2024-01,2024-01,1.00\nÖl,2024-02,2024-03,2.50\n"
    for fact in ("UTF-16", "semicolons", "Header: row 2", "DOS (DD/MM/YYYY)", "decimal comma", "(ties)", "total 3.50"):
        assert fact in done.stderr
    assert list(tmp_path.iterdir()) == [path]


def test_a_long_history_is_totalled_by_month_of_payment_as_the_ledger_is(tmp_path):
    rows = (f"{name},2024-{month:02},2024-12,{month}\n" for name in "ABCD" for month in range(1, 13))
    (tmp_path / "c.csv").write_text(f"segment,{HEADER}" + "".join(rows))
    shown = CliRunner().invoke(app, ["check", str(tmp_path / "c.csv")]).stdout
    assert [line.split() for line in shown.splitlines()[::2]] == [["paid_month", "paid"], ["2024-12", "312.00"]]


def test_premium_is_detected_and_summed(tmp_path):
    (tmp_path / "p.csv").write_text("Month,Member Months,issue_age\nFeb-24,7,30\nJan-24,5,30\nJan-24,6,40\n")
    assert (
        check(tmp_path / "p.csv").stdout
        == "segment,month,earned_premium,members\nall,2024-01,,11.0\nall,2024-02,,7.0\n"
    )


@pytest.mark.parametrize(
    ("header", "is_guessed"), [("Mbr Exposure", True), ("Heads", False), ("Member ID", False), ("MbrID", False)]
)
def test_the_section_for_premium_does_not_leave_out_members_in_silence(tmp_path, header, is_guessed):
    (tmp_path / "p.csv").write_text(f"Month,Written Prem,{header}\n2025-01,1000.50,1200\n2025-02,1010.50,1210\n")
    said = check(tmp_path / "p.csv", "--kind", "premiums").stderr
    assert (f'members = "{header}"' in said) == is_guessed
    assert (f"Columns not read: {header}. If one of them is members" in said) != is_guessed


def test_the_section_that_it_prints_reads_the_file(scratch):
    path = scratch.claims(TWO_ROWS.replace(HEADER, 'SRVC_DT,PD_DT,"PD ""NET"""\n'))
    refused = check(path)
    assert (refused.exit_code, refused.stdout) == (1, "")
    scratch.configure(refused.stderr[refused.stderr.index("[sources.") :])
    assert check(path).stdout.endswith("all,2024-01,2024-02,100.50\nall,2024-02,2024-02,200.00\n")
    assert not scratch.book.store.exists()


def test_a_source_can_be_tried_on_a_file_before_it_is_in_the_inbox(scratch, tmp_path):
    scratch.configure('[sources.rx]\nkind = "claims"\nfiles = "inbox/rx/*"\nsegment = "Pharmacy"')
    (tmp_path / "new.csv").write_text(TWO_ROWS)
    assert "Pharmacy,2024-01" in check(tmp_path / "new.csv", "--source", "rx", "--book", scratch.root).stdout


def test_only_the_terminal_is_shown_a_bad_value(tmp_path):
    (tmp_path / "c.csv").write_text(TWO_ROWS.replace("200.00", "2OO\x1b[2J"))
    refused = check(tmp_path / "c.csv")
    assert refused.exit_code == 1
    assert "row 3, paid_amount: '2OO" in refused.stderr and "\x1b" not in refused.stderr


def test_its_advice_is_tried_until_the_file_reads_rightly(scratch):
    rows = "Jan,2025006,2025045,P,2.5\nJan,2025006,2025076,Void,2.5\nJan,2025007,2025045,P,0.125\n"
    path = scratch.claims("batch,SVC_DT,PD_DT,Status,Net ($000)\n" + rows)
    refused = check(path)
    assert refused.exit_code == 1 and "it reads 3 rows, total 125.00" in refused.stderr
    scratch.configure(refused.stderr[refused.stderr.index("[sources.") :])
    done = check(path)
    assert "Sums by Status: P = 2,625.00 (2 rows); Void = -2,500.00 (1 row)" in done.stderr
    assert done.stdout.endswith("all,2025-01,2025-02,2625.00\nall,2025-01,2025-03,-2500.00\n")


def test_sums_by_code_show_no_member(tmp_path):
    (tmp_path / "c.csv").write_text(f"Subscriber No,Last Name,Plan,{HEADER}S77,Okafor,Gold,2024-01,2024-01,5\n")
    said = check(tmp_path / "c.csv").stderr
    assert "Gold = 5.00" in said and "S77" not in said and "Okafor" not in said


def test_the_section_for_premium_keeps_its_members(tmp_path):
    (tmp_path / "p.csv").write_text("Product Line,Cov Period,Earned Prem,Mbr Months\nPPO,2025-07,1000.50,12\n")
    said = check(tmp_path / "p.csv", "--kind", "premiums").stderr
    assert 'earned_premium = "Earned Prem"' in said and 'members = "Mbr Months"' in said
