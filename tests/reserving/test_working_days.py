from datetime import date

from reserving.working_days import holidays, working_days


def test_the_holidays_of_2025():
    days = [(1, 1), (5, 26), (7, 4), (9, 1), (11, 27), (12, 25)]
    assert holidays(2025) == [date(2025, month, day) for month, day in days]


def test_a_year_has_its_weekdays_less_six():
    assert working_days([date(2025, month, 1) for month in range(1, 13)]).sum() == 261 - 6


def test_new_year_on_a_saturday_is_observed_in_december():
    assert working_days([date(2021, 12, 1)]).tolist() == [23 - 2]
    assert working_days([date(2022, 1, 1)]).tolist() == [21]
