import numpy as np
import pytest

from benchmarks import public_books
from benchmarks.accuracy import TEXTBOOK, score
from benchmarks.choice import choose
from benchmarks.simulated_blocks import KINDS, _hold_back, simulate


def test_a_simulated_backlog_delays_payments_and_loses_none():
    payments = np.ones((48, 36))
    delayed = _hold_back(payments, KINDS["backlog"], 40, np.random.default_rng(0))
    assert delayed.sum(axis=1)[20:] == pytest.approx(36)
    assert delayed[40, 0] < 0.75


def test_auto_beats_every_textbook_method_through_a_backlog():
    scores = score(simulate("backlog", 6, seed=11))
    assert scores["auto"].error < 0.8 * min(scores[name].error for name in TEXTBOOK)


def test_a_set_that_is_left_out_has_no_say_in_the_choice():
    errors = {"a": np.array([0.10, 0.12, 0.30]), "b": np.array([0.50, 0.40, 0.20])}
    assert [choose(errors, {"a": 0.1, "b": 0.4}, without) for without in ("a", "b", None)] == [2, 0, 1]


@pytest.mark.skipif(not public_books.SHARED.exists(), reason="the shared data is absent")
def test_the_soa_closes_score_as_computed_elsewhere_and_auto_is_level_with_the_best():
    scores = score(public_books.soa_medical())
    assert round(scores["chain ladder"].error, 2) == 0.60
    assert round(scores["paid per member by lag"].error, 3) == 0.098
    assert scores["auto"].error <= 0.076
