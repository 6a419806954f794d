from datetime import date

import pytest

from schemas.errors import SettingsError
from schemas.settings.assumptions import Assumptions
from schemas.settings.book import Settings
from schemas.settings.ibnr import Ibnr
from tests.support import ROOT, cells

LAYERED = """
[ibnr]
method = "chain_ladder"
periods = 12
[segments."Major medical".ibnr]
periods = 6
[from."2025-07".ibnr]
periods = 9
[from."2025-10".segments."major  MEDICAL".ibnr]
periods = 3
"""


def resolved(text, month):
    return Settings(text).assumptions(date(2025, month, 1), read_file=None)


@pytest.mark.parametrize(("month", "book", "segment"), [(6, 12, 6), (7, 9, 6), (10, 9, 3)])
def test_the_most_particular_layer_in_force_wins(month, book, segment):
    assumptions = resolved(LAYERED, month)
    assert assumptions.get(Ibnr, "Dental").periods == book
    assert assumptions.get(Ibnr, "Major medical").periods == segment
    assert assumptions.get(Ibnr, "Major medical").method == "chain_ladder"


def test_a_later_assumption_is_no_change_to_an_earlier_month():
    assert resolved(LAYERED, 6).to_json() == resolved(LAYERED.split("[from")[0], 6).to_json()


def test_recorded_assumptions_read_back_the_same():
    recorded = resolved(LAYERED, 12).to_json()
    assert Assumptions.from_json(recorded, {}).to_json() == recorded


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[ibnr]\navrage = 'volume'", r'\[ibnr\].*unknown key "avrage". Did you mean "average"'),
        ("[ibrn]", 'Did you mean "ibnr"'),
        ("periods = 3", r"belongs under \[ibnr\]"),
        ("ibnr = 3", "must be a table"),
        ("[segments.Dental.ibnr]\nperiods = 0", r'segments."Dental".ibnr\] periods'),
        ("[ibnr]\nperiods = 'some'", r"^runout.toml: \[ibnr\] periods: should be .*, or should be 'all'$"),
        ("[ibnr]\nperiods = true", "periods"),
        ("[from.July.ibnr]", "not a month"),
        ("[from.2031-01.ibnr]\nperiod = 1", 'Did you mean "periods"'),
        ("[sources.rx]\nkind = 'claim'\nfiles = '*'", 'Did you mean "claims"'),
        ("[sources.claims]\ncolumns = { paid_amt = 'X' }", 'Did you mean "paid_amount"'),
        ("[book]\ntimezone = 'Chicago'", "not a time zone"),
        ("[ibnr", "runout.toml: .*at end of document"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(SettingsError, match=message):
        Settings(text)


def test_settings_for_a_segment_that_was_never_loaded_are_refused(scratch):
    scratch.configure("[segments.Dentl.ibnr]\nmethod = 'chain_ladder'")
    scratch.claims(cells("2025-01", [[1]], "Dental"))
    with pytest.raises(SettingsError, match='Did you mean "Dental"'):
        scratch.close()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_settings_saved_by_notepad_are_read(scratch, encoding):
    scratch.write("runout.toml", '[book]\nname = "Santé"'.encode(encoding))
    assert scratch.book.name == "Santé"


def test_the_examples_in_a_new_book_are_valid():
    lines = (ROOT / "runout/templates/runout.toml").read_text().splitlines()
    examples = [line[2:] for line in lines if line.startswith("# [") or " = " in line]
    assert "pharmacy" in Settings("\n".join(examples)).sources


def test_a_change_under_a_mistyped_segment_names_the_one_that_has_the_other_keys():
    original = '[segments."Med Supp".brr]\nbenefit_ratio = 0.6\ninterest = 0.04\n'
    with pytest.raises(SettingsError, match=r'interest.*Did you mean the segment "Med Supp"'):
        Settings(original + '[from."2025-07".segments."Med Sup".brr]\nbenefit_ratio = 0.7\n')
