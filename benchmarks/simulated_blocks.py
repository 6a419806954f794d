"""Simulated blocks of health business with their whole run-off, for scoring methods against the truth.

Two unlike mechanisms make the payments, so that no method can win by mirroring one of them. In `claims`, each month
has a random number of claims of random size, large ones are paid later, and a claims office works through the queue
at a varying pace. In `shares`, each month's total is drawn first and then split over the lags at random.
"""

import zlib
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from reserving.triangles import Triangles
from schemas.months import add_months

FIRST_MONTH = date(2018, 1, 1)
LAGS = 36
CLOSES = 12
MECHANISMS = ("claims", "shares")


@dataclass(frozen=True)
class Kind:
    """A kind of block. Each simulated block varies these figures at random."""

    months: int = 48
    members: float = 40_000
    growth: float = 0.02
    trend: float = 0.07
    season: float = 0.03
    deductible: float = 0.0
    first_share: float = 0.15
    """Paid in the month of service."""
    delay: float = 1.0
    """The median months of delay of the rest."""
    delay_spread: float = 0.9
    claims_per_member: float = 0.5
    size_variation: float = 4.0
    shocks_per_member: float = 2e-5
    cost_noise: float = 0.02
    pace_noise: float = 0.06
    timing_noise: float = 0.0
    """Variation in the pace of each single lag."""
    trend_jump: float = 0.0
    pace_change: float = 0.0
    backlog: float = 0.0
    exposure: str = "both"


KINDS = {
    "steady": Kind(),
    "trend jump": Kind(trend_jump=0.15),
    "deductible season": Kind(deductible=0.25),
    "faster payment": Kind(pace_change=0.4),
    "backlog": Kind(backlog=0.45),
    "fast growth": Kind(members=8_000, growth=0.6),
    "small with shocks": Kind(members=3_000, shocks_per_member=8e-5),
    "pharmacy": Kind(
        first_share=0.75, delay=0.3, delay_spread=0.8, claims_per_member=1, size_variation=3, shocks_per_member=0
    ),
    "slower payment": Kind(pace_change=-0.3),
    "erratic payment": Kind(months=30, members=12_000, first_share=0.05, pace_noise=0.1, timing_noise=0.2),
    "short history": Kind(months=18),
    "long history": Kind(months=96, deductible=0.1),
    "long tail": Kind(first_share=0.03, delay=3.5, claims_per_member=0.05, size_variation=2),
    "sparse": Kind(members=400, claims_per_member=0.02, size_variation=1.5, shocks_per_member=0),
    "shrinking": Kind(growth=-0.35),
    "premium only": Kind(exposure="premium", growth=0.15),
    "no exposure": Kind(exposure="none", growth=0.15),
}


@dataclass(frozen=True)
class Blocks:
    """Triangles at the last close, and what each incurred month finally cost."""

    triangles: Triangles
    incurred: np.ndarray


def simulate(name: str, count: int, seed: int) -> Blocks:
    """Blocks of one kind, made by each mechanism in turn."""
    kind = KINDS[name]
    made = [
        _block(kind, MECHANISMS[index % 2], np.random.default_rng([seed, zlib.crc32(name.encode()), index]))
        for index in range(count)
    ]
    payments, premium, members = (np.array(part) for part in zip(*made, strict=True))
    paid = np.pad(payments, ((0, 0), (0, 0), (0, max(kind.months - LAGS, 0))))
    absent = np.full_like(members, np.nan)
    whole = Triangles(
        tuple(f"{name} {index}" for index in range(count)),
        FIRST_MONTH,
        paid,
        absent if kind.exposure == "none" else premium,
        members if kind.exposure == "both" else absent,
    )
    return Blocks(whole.as_of(whole.valuation_month), payments.sum(axis=2))


def _block(kind: Kind, mechanism: str, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    def varied(value: float, spread: float) -> float:
        return value * random.lognormal(0, spread)

    kind = replace(
        kind,
        members=varied(kind.members, 0.4),
        trend=kind.trend + random.normal(0, 0.025),
        season=varied(kind.season, 0.5),
        deductible=varied(kind.deductible, 0.2),
        first_share=min(varied(kind.first_share, 0.5 * (1 - kind.first_share)), 0.92),
        delay=varied(kind.delay, 0.2),
        cost_noise=varied(kind.cost_noise, 0.4),
        pace_noise=varied(kind.pace_noise, 0.5),
    )
    month = np.arange(kind.months)
    change = kind.months - random.integers(4, CLOSES + 4)
    enrolment = random.normal(0, np.where(month % 12 == 0, 0.04, 0.005)).cumsum()
    members = (kind.members * (1 + kind.growth) ** (month / 12) * np.exp(enrolment)).round()
    premium = members * 400 * (1 + kind.trend) ** (month // 12 + 0.5) / 0.82
    cost = members * _cost_per_member(kind, change, mechanism, random)
    pay = _pay_claims if mechanism == "claims" else _pay_shares
    payments = pay(kind, cost, members, change, random)
    return _hold_back(payments, kind, change, random).round(2), premium.round(2), members


def _cost_per_member(kind: Kind, change: int, mechanism: str, random: np.random.Generator) -> np.ndarray:
    month = np.arange(kind.months)
    log_cost = np.log(400) + np.log1p(kind.trend) * month / 12
    if random.random() < 0.5:
        log_cost += kind.trend_jump * np.maximum(month - change, 0) / 12
    else:
        log_cost += kind.trend_jump * 0.7 * (month >= change)
    log_cost += kind.season * np.cos(2 * np.pi * (month - random.uniform(-1, 2)) / 12)
    unmet = np.exp(-(month % 12) / random.uniform(2, 6))
    log_cost += np.log1p(-kind.deductible * unmet) + 0.2 * kind.deductible * (month % 12 == 11)
    if mechanism == "claims":
        log_cost += random.uniform(0.2, 0.8) * np.log(_weekdays(kind.months, "1111100") / 21.7)
        log_cost += random.normal(0, 0.004, kind.months).cumsum()
    return np.exp(log_cost + _wander(kind.months, kind.cost_noise, random.uniform(0, 0.5), random))


def _pay_claims(
    kind: Kind, cost: np.ndarray, members: np.ndarray, change: int, random: np.random.Generator
) -> np.ndarray:
    """Each lag's chance of payment rises and falls with the pace of the month in which it falls."""
    span = kind.months + LAGS
    log_pace = _wander(span, kind.pace_noise, 0.3, random) + random.normal(0, 0.008, span).cumsum()
    weekly_run = random.random() < 0.3
    log_pace += np.log(_weekdays(span, "0000100") / 4.35 if weekly_run else _weekdays(span, "1111100") / 21.7) * 0.7
    log_pace += np.log1p(kind.pace_change) * np.clip((np.arange(span) - change + 1) / random.integers(1, 7), 0, 1)
    pace = np.exp(log_pace)[np.add.outer(np.arange(kind.months), np.arange(LAGS))]
    pace[:, 0] *= random.lognormal(0, kind.pace_noise, kind.months)
    if kind.timing_noise:
        pace *= random.lognormal(0, kind.timing_noise, pace.shape)

    def shares(first_share: float, delay: float) -> np.ndarray:
        waiting = np.maximum(1 - _pattern(first_share, delay, kind.delay_spread).cumsum(), 1e-12)
        waiting = np.exp((np.diff(np.log(waiting), prepend=0) * pace).cumsum(axis=1))
        return -np.diff(waiting, axis=1, prepend=1)

    claims = members * kind.claims_per_member
    counts = random.poisson(claims[:, None] * np.maximum(shares(kind.first_share, kind.delay), 0))
    paid = random.gamma(counts / kind.size_variation**2, (cost / claims)[:, None] * kind.size_variation**2)
    paid[:, 2:] -= 0.01 * paid[:, :-2] * random.gamma(0.5, 2, paid[:, 2:].shape) * (kind.size_variation > 3)
    return paid + _shocks(kind, members, random)


def _pay_shares(
    kind: Kind, cost: np.ndarray, members: np.ndarray, change: int, random: np.random.Generator
) -> np.ndarray:
    """The pattern changes by incurred month, and every payment month scales its payments up or down."""
    claims = members * kind.claims_per_member / (1 + kind.size_variation**2)
    total = cost * random.gamma(claims, 1 / claims)
    pace = 1 + kind.pace_change * np.clip((np.arange(kind.months) - change + 1) / random.integers(1, 7), 0, 1)
    pattern = np.array(
        [_pattern(1 - (1 - kind.first_share) ** step**1.5, kind.delay / step, kind.delay_spread) for step in pace]
    )
    shares = random.gamma(np.maximum(pattern, 1e-12) * np.minimum(claims, random.uniform(150, 1500))[:, None])
    shares *= random.lognormal(0, kind.pace_noise, kind.months + LAGS)[
        np.add.outer(np.arange(kind.months), np.arange(LAGS))
    ]
    if kind.timing_noise:
        shares *= random.lognormal(0, kind.timing_noise, shares.shape)
    return total[:, None] * shares / shares.sum(axis=1, keepdims=True) + _shocks(kind, members, random)


def _shocks(kind: Kind, members: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Claims of 100,000 to 2,000,000, each paid late and in one sum."""
    paid = np.zeros((kind.months, LAGS))
    months = np.repeat(np.arange(kind.months), random.poisson(members * kind.shocks_per_member))
    lags = random.choice(LAGS, months.size, p=_pattern(0.02, 2 * kind.delay, 0.7))
    np.add.at(paid, (months, lags), np.minimum(100_000 * (1 + random.pareto(2.0, months.size)), 2e6))
    return paid


def _hold_back(payments: np.ndarray, kind: Kind, change: int, random: np.random.Generator) -> np.ndarray:
    """For one to three months a share of every payment waits, and the queue is then cleared in one to three."""
    if not kind.backlog:
        return payments
    held, cleared = random.integers(1, 4, 2)
    share = kind.backlog * random.uniform(0.6, 1.4)
    paid_month = np.add.outer(np.arange(kind.months), np.arange(LAGS))
    waiting = share * payments * ((paid_month >= change) & (paid_month < change + held))
    catching_up = (paid_month >= change + held) & (paid_month < change + held + cleared)
    return payments - waiting + catching_up * waiting.sum(axis=1, keepdims=True) / cleared


def _pattern(first_share: float, delay: float, spread: float) -> np.ndarray:
    """The share paid at each lag: a log-logistic delay after the month of service, cut off at the last lag."""
    later = np.diff(1 / (1 + (delay / np.arange(1, LAGS)) ** (1.8 / spread)), prepend=0)
    return np.concatenate([[first_share], (1 - first_share) * later / later.sum()])


def _wander(count: int, spread: float, memory: float, random: np.random.Generator) -> np.ndarray:
    steps = random.normal(0, spread * np.sqrt(1 - memory**2), count + 20)
    return np.convolve(steps, memory ** np.arange(21), mode="valid")


def _weekdays(count: int, mask: str) -> np.ndarray:
    starts = np.array([add_months(FIRST_MONTH, index) for index in range(count + 1)], dtype="datetime64[D]")
    return np.busday_count(starts[:-1], starts[1:], weekmask=mask)
