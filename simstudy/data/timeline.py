"""When a record's values were observed: its time step, its gaps and the years that it really covers."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from simstudy.data.dates import Times
from simstudy.data.grid import Mask
from simstudy.numerics import Array, Integers

DAY = 86400
YEAR = 365.25 * DAY
_LONGEST_CLOSURE = 7 * DAY
"""Of a market, over a weekend with holidays."""


@dataclass(frozen=True, eq=False)
class Timeline:
    times: Times
    """Of every dated row, in order; at least two differ."""
    present: Mask
    """Which of those rows have a value."""

    @cached_property
    def _intervals(self) -> Array:
        return np.diff(self.times).astype(float)

    @cached_property
    def step(self) -> float:
        """The usual time from one row to the next, in seconds."""
        return float(np.median(self._intervals[self._intervals > 0]))

    @cached_property
    def _on_time(self) -> Mask:
        """Whether each interval is the usual one, or one of three equal ones, as where the step changed."""
        intervals = self._intervals
        on_time = np.abs(intervals / self.step - 1) < 0.15
        steady = (intervals[1:-1] == intervals[:-2]) & (intervals[1:-1] == intervals[2:]) & (intervals[2:] > 0)
        for part in (on_time[:-2], on_time[1:-1], on_time[2:]):
            part |= steady
        return on_time

    @cached_property
    def _own_years(self) -> Integers | None:
        """The year of each row, if every row has a year to itself, whichever month those years start in."""
        if self.step > YEAR / 2:
            months = self.times.astype("M8[M]").astype(np.int64)
            for years in ((months - first) // 12 for first in range(12)):
                if np.diff(years).all() and np.mean(np.diff(years) == 1) >= 0.6:
                    return years
        return None

    @cached_property
    def kind(self) -> Literal["annual", "trading", "regular", "events"]:
        """Between events, such as claims or floods, a silence is part of the observation. Elsewhere it is a gap."""
        if self._own_years is not None:
            return "annual"
        if np.mean(self._intervals == 0) > 0.05:
            return "events"
        weekdays = np.bincount(self.times.astype("M8[D]").astype(int) % 7, minlength=7)
        closes = self.step <= DAY and self._intervals.sum() > 14 * DAY and weekdays.min() < 0.01 * weekdays.max()
        if closes and self._on_time.mean() > 0.65:
            return "trading"
        return "regular" if self._on_time.mean() > 0.75 else "events"

    @cached_property
    def covered(self) -> Array:
        """For each value, the seconds of observation that it stands for."""
        if self.kind == "annual":
            return np.full(np.count_nonzero(self.present), YEAR)
        if self.kind == "events":
            return np.full(np.count_nonzero(self.present), self._intervals.mean())
        if self.kind == "trading":  # an empty row is a holiday
            intervals = np.diff(self.times[self.present]).astype(float)
            return np.append(np.where(intervals > _LONGEST_CLOSURE, self.step, intervals), self.step)
        unbroken = self._on_time | (self._intervals < 1.5 * self.step)
        return np.append(np.where(unbroken, self._intervals, self.step), self.step)[self.present]

    @property
    def years(self) -> float:
        return float(self.covered.sum() / YEAR)

    @property
    def unit(self) -> float:
        """The seconds in a time step. Events have none of their own, and are counted in days."""
        return DAY if self.kind == "events" else self.step

    @property
    def positions(self) -> Array:
        """Of the values, in time steps. A market's weekend takes none."""
        intervals = np.diff(self.times[self.present]).astype(float)
        steps = intervals / DAY if self.kind == "events" else np.maximum(np.round(intervals / self.step), 1)
        if self.kind == "trading":
            steps[intervals <= _LONGEST_CLOSURE] = 1
        return np.append(0, np.cumsum(steps))

    def span(self) -> str:
        first, last = self.times[self.present][[0, -1]].astype("M8[D]")
        return f"{first} to {last}"

    def about_gaps(self) -> list[str]:
        times = self.times[self.present]
        intervals = np.diff(times).astype(float)
        if self.kind == "events":
            # Of n random waits, the longest is rarely more than ln n + 5 times their mean.
            if intervals.max() < max(YEAR, intervals.mean() * (np.log(len(times)) + 5)):
                return []
            start, end = times[intervals.argmax() + np.arange(2)].astype("M8[D]")
            return [f"nothing is recorded from {start} to {end}; if that is a gap, give the years observed as --years"]
        years = self._own_years
        lost = intervals - self.covered[:-1] if years is None else (np.diff(years[self.present]) - 1) * YEAR
        if not (count := np.count_nonzero(lost > self.step / 2)):
            return []
        start, end = times[lost.argmax() + np.arange(2)].astype("M8[D]")
        gaps = f"{count:,} gaps, the longest" if count > 1 else "a gap"
        return [f"the record has {gaps} between {start} and {end}; not observed: {_duration(lost.sum())}"]

    def year_of_each(self, first_month: int) -> Integers:
        """For each value. A year that does not start in January is named after the one in which it ends."""
        months = self.times[self.present].astype("M8[M]").astype(int)
        return 1970 + (months + (13 - first_month) % 12) // 12


def _duration(seconds: float) -> str:
    unit, length = ("year", YEAR) if seconds >= YEAR else ("day", DAY) if seconds >= DAY else ("hour", 3600)
    return f"{seconds / length:.3g} {unit}{'s' * bool(seconds != length)}"


def timeline(times: Times | None, present: Mask) -> Timeline | None:
    """None unless the values have dates that differ. Rows are taken in the order of their dates."""
    if times is None:
        return None
    if (undated := np.isnat(times)).any():
        times, present = times[~undated], present[~undated]
    if (times[1:] < times[:-1]).any():
        order = np.argsort(times, kind="stable")
        times, present = times[order], present[order]
    if not present.any() or times[present.argmax()] == times[::-1][present[::-1].argmax()]:
        return None
    return Timeline(times, present)
