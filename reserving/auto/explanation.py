"""What `auto` found and how it weighted, in words that an actuary can put before an auditor."""

import numpy as np

from reserving.arrays import divide
from reserving.auto import model
from reserving.auto.backlogs import Backlog, Backlogs
from reserving.auto.exposure import MEASURES
from reserving.auto.fit import Fit
from reserving.auto.model import LAGS
from reserving.auto.record import ESTIMATES, Blend
from reserving.triangles import Triangles
from schemas.months import format_month
from schemas.wording import counted

NO_CLAIMS = "No claims have been paid, net of recoveries, so there is no cost to project and no estimate."
SPOKEN = {
    "model": "the model",
    "chain_ladder": "the chain ladder",
    "latest_chain_ladder": "the chain ladder on the latest three months",
    "cost_per_member": "cost per member",
    "inventory": "the open claims",
}
SHORT_HISTORY = 12
NOTABLE = 0.1
"""The smallest event that is reported."""
EVENTS = (
    ([model.BACKLOG], "a catch-up in payments", "a backlog"),
    ([model.PACE, model.MONTH_PACE], "faster payment", "slower payment"),
    ([model.PAY_DOWN], "a pay-down of waiting claims", "claims left waiting"),
    ([model.COST], "a costly month", "a cheap month"),
)


def summaries(triangles: Triangles, fit: Fit) -> list[str]:
    """One paragraph for each segment."""
    baseline, state = fit.baseline, fit.updates[-1].state
    months = [format_month(month) for month in triangles.months]
    trend = np.expm1(12 * (baseline.trend + state[:, model.TREND]).clip(-0.2, 0.2))
    cost_noise = np.sqrt(fit.variances[:, model.COST])
    pace_noise = np.sqrt(fit.variances[:, [model.MONTH_PACE, model.BACKLOG]].sum(axis=1))
    newest = _weights(fit)[:, 0]
    outcome = fit.updates[-1].surprise.sum(axis=1)
    versus = divide(outcome, fit.layout.history.paid[-1].sum(axis=1) - outcome)
    replayed = np.count_nonzero(fit.layout.usual.sum(axis=2), axis=0)
    events = _events(fit, months)
    paragraphs = []
    for row, unit in enumerate(fit.layout.unit):
        if unit == 0:
            paragraphs.append(NO_CLAIMS)
            continue
        sentences = [
            f"In the model, expected cost is per {MEASURES[baseline.exposure.measure[row]]},"
            f" with a trend of {trend[row]:+.1%} a year"
            f" and a factor of {fit.season[row, -1]:.3f} for the season and working days of {months[-1]}.",
            f"From {counted(replayed[row], 'month')} of payments, "
            f"a month's cost is taken to vary by {cost_noise[row]:.1%}"
            f" and the pace of payment by {pace_noise[row]:.1%}, besides chance in single claims.",
            f"So the newest month's own payments get {newest[row]:.0%} of the weight that the chain ladder gives them.",
            f"Payments in {months[-1]} were {versus[row]:+.1%} against those expected.",
            *events[row],
            _readings(fit, row),
            *_cautions(fit, row, months),
        ]
        paragraphs.append(" ".join(sentences))
    return paragraphs


def with_weights(paragraphs: list[str], blend: Blend, backlogs: Backlogs) -> list[str]:
    """The model's paragraphs, each opened by how the estimates were weighed and by any backlog."""
    opened = []
    for row, paragraph in enumerate(paragraphs):
        named = [
            f"{weight:.0%} {SPOKEN[name]} ({unpaid:z,.0f})"
            for name, weight, unpaid in zip(ESTIMATES, blend.weights[row], blend.estimates[row], strict=True)
            if weight >= 0.005
        ]
        sentences = [
            f"By how each has run off here, the estimate is {', '.join(named)}.",
            *map(_backlog, backlogs[row]),
        ]
        if blend.moved[row]:
            sentences.append("Cost has lately stepped, so the chain ladder judges the estimates, and not the model.")
        if abs(waiting := blend.waiting[row].sum()) >= 0.5:
            sentences.append(f"Each is made with the payment runs evened out, and has {waiting:+,.0f} for the wait.")
        if blend.held[row] > 0:
            sentences.append(f"Each estimate includes {blend.held[row]:,.0f} that is still held up.")
        opened.append(paragraph if paragraph == NO_CLAIMS else " ".join([*sentences, paragraph]))
    return opened


def _backlog(backlog: Backlog) -> str:
    months = " to ".join(dict.fromkeys(map(format_month, (backlog.first, backlog.last))))
    if backlog.ahead:
        return f"It read {months} as claims paid ahead of time, and the dip that followed."
    if backlog.refuted:
        return f"It read the shortfall of {months} as a fall in cost or volume."
    if backlog.stated:
        return f"It restated the payments of {months}, as the settings ask."
    return f"It read {months} as a backlog" + (f" in {backlog.segments} segments." if backlog.segments > 1 else ".")


def month_notes(triangles: Triangles, fit: Fit) -> list[list[str | None]]:
    """For each of the newest months: its expected cost, what its payments alone imply, and their weight."""
    shown = min(LAGS - 2, triangles.size)
    level = np.exp(fit.updates[-1].state[:, model.LEVEL, None] - np.arange(1, shown + 1) * _slope(fit))
    level += fit.projection.on_baseline[:, None] * (divide(1.0, fit.season[:, ::-1][:, :shown]) - level)
    expected = (fit.baseline.expected[:, ::-1][:, :shown] * fit.season[:, ::-1][:, :shown] * level).tolist()
    developed, seen = fit.baseline.developed[:, ::-1][:, :shown].tolist(), fit.baseline.seen[:, ::-1]
    weights = _weights(fit).tolist()
    notes: list[list[str | None]] = [[None] * triangles.size for _ in triangles.segments]
    for row, lag in np.argwhere(np.greater(expected, 0)).tolist():
        note = f"In the model, exposure, trend, season and the level of cost suggest {expected[row][lag]:,.0f}."
        if seen[row, lag] > 0:
            note += (
                f" Payments at the average pace suggest {developed[row][lag]:,.0f};"
                f" the latest count at {weights[row][lag]:.0%} of their chain-ladder weight."
            )
        notes[row][-1 - lag] = note
    return notes


def _slope(fit: Fit) -> np.ndarray:
    return fit.updates[-1].state[:, model.TREND, None].clip(-0.2, 0.2)


def _weights(fit: Fit) -> np.ndarray:
    """By lag: what one more dollar paid adds to the month's estimate, over what it adds to the chain ladder's."""
    lag = np.arange(LAGS - 2)
    completion = np.pad(fit.baseline.shares, ((0, 0), (0, LAGS))).cumsum(axis=1)[:, lag]
    gain = fit.updates[-1].gain[:, model.WAITING.start + lag, lag] * (1 - fit.projection.on_baseline[:, None])
    weights: np.ndarray = (1 + gain) * completion
    return weights.clip(0, 1)


def _events(fit: Fit, months: list[str]) -> list[list[str]]:
    """The exceptional months of the latest year."""
    events = np.stack([update.events for update in fit.updates[-12:]], axis=1)
    found: list[list[str]] = [[] for _ in events]
    for sources, up, down in EVENTS:
        size = events[:, :, sources].sum(axis=2)
        for row, month in np.argwhere(np.abs(size) > NOTABLE).tolist():
            found[row].append(f"{months[month - size.shape[1]]} as {up if size[row, month] > 0 else down}")
    return [[f"It read {', '.join(sorted(items))}."] if items else [] for items in found]


def _readings(fit: Fit, row: int) -> str:
    steady, pace, cost = fit.readings[:, row]
    return (
        f"By how well each forecast the latest months, a steady block has {steady:.0%} of the weight,"
        f" a shifting pace of payment {pace:.0%} and a shifting level of cost {cost:.0%}."
    )


def _cautions(fit: Fit, row: int, months: list[str]) -> list[str]:
    baseline = fit.baseline
    cautions = []
    if abs(large := fit.projection.large_claims[row]) > 0.01 * abs(fit.projection.unpaid[row].sum()) + 0.5:
        cautions.append(f"Exceptional single payments are not developed; {large:,.0f} allows for more.")
    if (sparse := fit.projection.on_baseline[row]) >= 0.005:
        cautions.append(f"Claims are few, so {sparse:.0%} of the model is the average pattern on the trend line.")
    if abs(late := fit.one_offs.late[row]) > 0.01 * abs(fit.projection.unpaid[row].sum()) + 0.5:
        cautions.append(f"{late:,.0f} of one-off payments or recoveries at late lags is left out of the pattern.")
    if abs(strays := fit.one_offs.strays[row]) >= 0.5:
        cautions.append(f"{strays:,.0f} paid on months outside the block's cover is not developed.")
    if (broken := np.flatnonzero(baseline.broken[row])).size:
        cautions.append(f"From {months[broken[0] - 2]} to {months[broken[-1]]} cost is far from its earlier level.")
    if baseline.exposure.amount[row, 0] == 0:
        cautions.append(f"The block is taken to begin in {months[np.flatnonzero(baseline.exposure.amount[row])[0]]}.")
    if filled := int(baseline.exposure.filled[row].sum()):
        cautions.append(f"Exposure is missing or zero in {counted(filled, 'month')}; a neighbouring month's is used.")
    if baseline.exposure.amount[row, -1] == 0:
        last = np.flatnonzero(baseline.exposure.amount[row])[-1]
        cautions.append(f"The block is taken to be in run-off, with no claims incurred after {months[last]}.")
    if not baseline.recorded[row, 0]:
        cautions.append(f"Payments before {months[baseline.recorded[row].argmax()]} are taken as not recorded.")
    if baseline.shares[row, -1] >= 0.0005:
        cautions.append(f"{baseline.shares[row, -1]:.1%} of claims are assumed to be paid after the oldest lag seen.")
    if np.count_nonzero(baseline.expected[row]) < SHORT_HISTORY:
        cautions.append("The history is under a year, so the estimate rests partly on what is usual in health claims.")
    return cautions
