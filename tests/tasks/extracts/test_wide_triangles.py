import pytest

TRIANGLE = "month,0,1,2\n2024-01,10,20,30\n2024-02,11,21\n2024-03,12\n"


def test_a_triangle_must_be_declared(reader):
    assert 'triangle = "incremental" or "cumulative"' in reader.refusal(TRIANGLE)
    assert reader.stage(TRIANGLE, triangle="incremental").total == 104
    assert reader.stage(TRIANGLE, triangle="cumulative").total == 63


def test_lags_counted_from_one_ask_for_the_setting(reader):
    content = TRIANGLE.replace("0,1,2", "1,2,3")
    assert "first_lag" in reader.refusal(content, triangle="incremental")
    assert reader.cells(content, triangle="incremental", first_lag=1) == reader.cells(TRIANGLE, triangle="incremental")


def test_numbered_paid_months_are_not_taken_for_lags(reader):
    content = "month,0,1,2\n2024-01,10,20,30\n2024-02,0,11,21\n2024-03,0,0,12\n"
    assert "across" in reader.refusal(content, triangle="incremental")
    read = reader.cells(content, triangle="incremental", across="paid_month")
    assert read == reader.cells(TRIANGLE, triangle="incremental")


def test_rows_laid_out_for_months_to_come_reverse_nothing(reader):
    content = "month,0,1,2\n2024-01,10,20,0\n2024-02,11,0,0\n2024-03,0,0,0\n2024-04,0,0,0\n"
    staged = reader.stage(content, triangle="cumulative")
    assert (staged.total, staged.rows, f"{staged.last_month:%Y-%m}") == (31, 3, "2024-02")


def test_total_rows_and_columns_are_checked(reader):
    content = "month,0,1,Total\n2024-01,10,20,30\n2024-02,11,,11\nTotal,21,20,41\n"
    staged = reader.stage(content, triangle="incremental")
    assert staged.total == staged.control_total == 41
    for wrong in (content.replace(",21,", ",22,"), content.replace(",30", ",31")):
        assert "control total" in reader.refusal(wrong, triangle="incremental")


@pytest.mark.parametrize(
    ("content", "triangle", "cause"),
    [
        (TRIANGLE.replace("0,1,2", "0,1,2+"), "incremental", "column 4 seems to hold payments"),
        (TRIANGLE.replace("0,1,2", "12,24,36"), "cumulative", "one month apart"),
        (TRIANGLE.replace(",20,", ",,"), "cumulative", "row 2, 1: missing from the middle"),
        (TRIANGLE.replace(",21", ",x"), "incremental", "row 3, column 1: unreadable"),
        (TRIANGLE + "\n" + TRIANGLE, "incremental", "a second triangle starts at row 6"),
        (TRIANGLE.replace("2024-03", ""), "incremental", "row 4"),
        (
            "month,Jan-24,Feb-24\nJan-24,1,2\nFeb-24,3,4\n",
            "incremental",
            "row 3, column Jan-24: paid in a month before",
        ),
        ("month,Jan-24,Feb-24\nDec-23,1,2\nJan-24,3,4\n", "cumulative", "before the first paid month"),
    ],
)
def test_a_triangle_that_would_lose_or_misplace_a_payment_is_refused(reader, content, triangle, cause):
    assert cause in reader.refusal(content, triangle=triangle)
