"""The tie to the ledger, payments that stop early, and months that are sent again."""

import random
from datetime import date, timedelta

import pytest

from schemas.errors import CheckFailedError
from schemas.months import add_months
from tasks.checks.ledger import tie_to_ledger
from tasks.checks.stopping_early import check_last_payments, usually_paid_after
from tasks.inputs import gather_inputs
from tasks.levels import for_premium
from tasks.premium import earn_premium
from tests.extract_support import HEADER, ingest, lag_rows, month, refused_ingest
from warehouse.access import reading, writing

pytestmark = pytest.mark.usefixtures("unpublished")

CLAIMS = f"lob,state,funding,{HEADER}" + "".join(
    f"{lob},{state},insured,{month(at)},{month(at)},{amount}\n"
    for at in range(3)
    for lob, state, amount in (("HMO", "OH", 6000), ("HMO", "TX", 3000), ("PPO", "OH", 1000))
)
SETTINGS = '[ibnr]\nmethod = "chain_ladder"\n[sources.claims]\ndrop = { funding = "ASO" }\nmax_bad_share = 0.1\n'


def inputs_of(scratch, when=date(2024, 3, 1)):
    ingest(scratch)
    with reading(scratch.book) as db:
        return gather_inputs(db, scratch.book, when)


@pytest.mark.slow
def test_a_difference_blocks_the_close_until_it_is_waived_and_the_report_reconciles_it(scratch):
    scratch.configure(SETTINGS)
    scratch.claims(CLAIMS + "HMO,OH,ASO,2024-02,2024-02,700\nHMO,OH,insured,2024-04,2024-03,250\n")
    scratch.premiums("lob,month,premium\nHMO,2024-03,11000\nPPO,2024-03,2000\n")
    ledger = "month,paid_claims,earned_premium\n2023-12,5,\n2024-02,10000,\n2024-03,10250,13000.40\n"
    scratch.write("inbox/ledger/gl.csv", ledger)
    with pytest.raises(CheckFailedError, match=r"2024-03: 10,000.00 is loaded against 10,250.00.*in quarantine"):
        scratch.close("2024-03")
    waived = SETTINGS + '[[checks.waivers]]\ncheck = "ledger_ties"\nmonth = "2024-03"\nreason = "Being mended"\n'
    scratch.configure(waived + "amount = 249")
    with pytest.raises(CheckFailedError, match=r"amount = 250\.00"):
        scratch.close("2024-03")
    scratch.configure(waived + "amount = 250")
    closed = scratch.close("2024-03")
    assert scratch.table("ledger_reconciliation").select(
        "loaded", "filtered", "quarantined", "difference", "status"
    ).rows() == [
        (13000, 0, 0, -0.4, "ties"),
        (10000, 700, 0, 0, "ties"),
        (10000, 0, 250, -250, "waived"),
    ]
    assert set(scratch.table("claim_liability")["segment"]) == {"HMO", "PPO"}
    assert "Tie to the ledger" in closed.report.read_text()


@pytest.mark.slow
def test_the_ledger_is_met_at_its_own_level_and_a_later_file_replaces_an_earlier(scratch):
    scratch.configure(f'[book]\ndimensions = ["lob", "state"]\n{SETTINGS}[rename]\n"Old / *" = "HMO / *"')
    scratch.claims(CLAIMS)
    scratch.premiums("lob,month,premium\nHMO,2024-03,11000\n")
    scratch.write("inbox/ledger/1.csv", "lob,month,paid_claims\nOld,2024-01,9000\nHMO,2024-02,8500\nHMO,2024-03,1\n")
    scratch.write("inbox/ledger/2.csv", "lob,month,paid_claims\nHMO,2024-03,9000\nHMO,2024-03,500\n")
    scratch.write("inbox/ledger/3.csv", "lob,state,month,earned_premium\nHMO,OH,2024-03,7000\nHMO,TX,2024-03,4000\n")
    inputs = inputs_of(scratch)
    tied = tie_to_ledger(inputs, earn_premium(for_premium(inputs)))
    rows = tied["ledger_reconciliation"].filter(segment="HMO / *").select("figure", "difference", "status").rows()
    assert rows == [
        ("earned_premium", 0, "ties"),
        *(("paid_claims", *x) for x in ((0, "ties"), (500, "timing"), (-500, "timing"))),
    ]
    failed = tied["checks"].filter(status="failed")
    assert failed["severity"].to_list() == ["warning"] * 2 and '"PPO / OH"' in failed["message"][1]


def history(pays_on, lines=10, months=12):
    days = (date(2024, 1, 1) + timedelta(count) for count in range(31 * months))
    found = {}
    for day in filter(pays_on, days):
        found.setdefault(day.replace(day=1), {})[day] = (lines, 100.0)
    return dict(list(found.items())[:months])


HABITS = {
    "every weekday": lambda day: day.weekday() < 5,
    "Fridays": lambda day: day.weekday() == 4,
    "every other Tuesday": lambda day: day.toordinal() % 14 == 2,
    "Fridays and every other Tuesday": lambda day: day.weekday() == 4 or day.toordinal() % 14 == 2,
    "days 1 to 28": lambda day: day.day <= 28,
    "the 15th and 28th": lambda day: day.day in (15, 28),
    "sums by month": lambda day: day.day == 1,
}


@pytest.mark.parametrize("habit", HABITS)
def test_a_source_that_keeps_its_habit_is_silent_and_one_that_misses_its_last_run_is_not(habit):
    months = history(HABITS[habit], months=60)
    for now in list(months)[3:]:
        before = {month: days for month, days in months.items() if add_months(now, -12) <= month < now}
        assert usually_paid_after(max(months[now]), before) is None, now
        cut = [day for day in months[now] if day.day <= 20]
        if len(before) == 12 and cut[-1] != max(months[now]) and (habit != "every other Tuesday" or cut[-1].day < 16):
            assert usually_paid_after(cut[-1], before), now


def test_a_sparse_source_may_stop_early_by_chance():
    assert usually_paid_after(date(2025, 1, 20), history(HABITS["Fridays"], lines=1)) is None


def lines(paid_month, days, seed=0, prefix="C"):
    rng = random.Random(seed)
    rows = (
        f"{prefix}{paid_month}-{n},1,{month(paid_month - n % 3)},{month(paid_month)}-{day:02},{rng.randrange(900)}\n"
        for n, day in enumerate(days)
    )
    return f"claim_id,line,{HEADER}" + "".join(rows)


def test_an_extract_that_stops_on_the_25th_is_named_even_if_older_files_kept_no_days(scratch):
    for at in range(4):
        scratch.claims(lines(at, [*range(1, 29 if at < 3 else 26)] * 3), f"{at}.csv")
    (found,) = check_last_payments(inputs_of(scratch, date(2024, 4, 1)))
    assert "stop on 2024-04-25" in found.message
    with writing(scratch.book) as db:
        db.execute("DROP TABLE paid_days")
    assert list(check_last_payments(inputs_of(scratch, date(2024, 4, 1)))) == [found]


@pytest.mark.parametrize(("last", "warnings"), [(25, 1), (28, 0)])
def test_with_only_sums_before_it_a_month_is_judged_by_its_own_pace(scratch, last, warnings):
    scratch.claims(HEADER + "".join(f"{month(at)},{month(at)},9000\n" for at in range(6)), "history.csv")
    scratch.claims(lines(6, [*range(1, last + 1)] * 4), "july.csv")
    assert len(list(check_last_payments(inputs_of(scratch, date(2024, 7, 1))))) == warnings


@pytest.mark.parametrize(("days", "warnings"), [([*range(1, 22)] * 3 + [30], 1), ([*range(1, 31)] * 2, 0)])
def test_one_late_line_does_not_hide_a_month_that_was_cut_short(scratch, days, warnings):
    for at in range(2, 8):
        scratch.claims(lines(at, [*range(1, 31)] * 3), f"{at}.csv")
    scratch.claims(lines(8, days), "8.csv")
    assert len(list(check_last_payments(inputs_of(scratch, date(2024, 9, 1))))) == warnings


def test_a_month_sent_again_under_new_claim_numbers_is_refused(scratch):
    def numbered(prefix, months):
        rows = (
            f"{prefix}{at}-{lag},{month(at - lag)},{month(at)}-15,{900 - 7 * lag}\n"
            for at in months
            for lag in range(6)
        )
        return f"claim_id,{HEADER}" + "".join(rows)

    scratch.claims(numbered("C", range(5, 10)), "a.csv")
    scratch.claims(numbered("X", [9]), "b.csv")
    assert "as inbox/claims/a.csv" in refused_ingest(scratch)


def test_two_departments_may_each_send_the_months_accruals(scratch):
    for item in ("legal", "incentives"):
        scratch.write(f"inbox/accruals/{item}.csv", f"month,item,amount,reason\n2024-03,{item},500,Agreed\n")
    assert len(ingest(scratch)) == 2


def sums(rows, factor=1):
    return HEADER + "".join(f"{month(at)},{month(at + lag)},{amount * factor:.2f}\n" for at, lag, amount in rows)


CELLS = lag_rows(8)
LAST = [cell for cell in CELLS if cell[0] + cell[1] == 7]
PREMIUM = "month,premium\n" + "".join(f"{month(at)},{9000 + at}\n" for at in range(5))
WEEKLY = f"claim_id,{HEADER}" + "".join(f"D{n},2024-01,2024-03-DD,{100 + n}\n" for n in range(6))


@pytest.mark.parametrize(
    ("kind", "first", "second"),
    [
        ("claims", lines(3, range(1, 29)), lines(3, [30] * 28)),
        ("claims", sums(LAST), sums(LAST, 1.002)),
        ("claims", sums(CELLS), sums([(at, lag, x * (1.1 if lag else 0.85)) for at, lag, x in LAST])),
        ("premiums", PREMIUM, "month,premium\n2024-05,9040\n"),
    ],
    ids=["other paid dates", "a little higher", "the same total", "premium"],
)
def test_a_month_sent_again_is_refused_with_both_names(scratch, kind, first, second):
    scratch.write(f"inbox/{kind}/a.csv", first)
    scratch.write(f"inbox/{kind}/b.csv", second)
    message = refused_ingest(scratch)
    assert message.startswith(f"inbox/{kind}/b.csv was refused") and f"as inbox/{kind}/a.csv" in message


def test_a_month_may_honestly_come_in_several_files(scratch):
    files = [sums([c for c in CELLS if c not in LAST]), sums(LAST, 0.499), sums(LAST, 0.501)]
    files += [lines(9, range(1, 29), prefix=prefix) for prefix in "AB"]
    files += [WEEKLY.replace("DD", day) for day in ("07", "14")]
    for at, content in enumerate(files):
        scratch.claims(content, f"{at}.csv")
    assert len(ingest(scratch)) == len(files)
