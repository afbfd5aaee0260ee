"""Exact medians in fixed memory. Samples can be drawn again, so passes stand in for storage.

Each level has a bracket that should hold its median. A pass counts the values below the bracket, and either
keeps those inside or, if they are too many, counts them in bins. A short pilot pass gives the first
brackets; a full pass then solves a level, narrows its bracket to one bin, or shows that the bracket missed
and moves it. The passes change the time taken and never the answer.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from simstudy.estimators.fits import Logs, plain
from simstudy.numerics import Array, Integers, scalar
from simstudy.numerics.jit import inline, kernel

HUGE = float(np.finfo(float).max)
_SIGN = np.uint64(1 << 63)
MOST_BINS = 256
PILOT_MARGIN = 4.5
"""In standard deviations of the pilot's median rank. A miss costs one more pass."""

VALID, BELOW, INSIDE = range(3)
# Stored so that each merges by a maximum: the greatest value below, minus the least above, and so on.
LAST_BELOW, MINUS_FIRST_ABOVE, MINUS_LEAST, GREATEST = range(4)


class Brackets(NamedTuple):
    """What one pass asks of each chunk."""

    bracket: Array
    capacity: int
    binning: bool


@dataclass
class Tally:
    counts: Array
    extremes: Array
    store: Any
    """The values inside the bracket, as [slot, level], or the counts of their bins, as [level, bin]."""
    logarithmic: bool = False

    @classmethod
    def empty(cls, brackets: Brackets, most: int, counter: type = np.uint32) -> "Tally":
        width = brackets.bracket.shape[1]
        store: Any = (
            np.zeros((width, min(brackets.capacity, MOST_BINS)), counter)
            if brackets.binning
            else np.empty((min(brackets.capacity, most), width))
        )
        return cls(np.zeros((3, width)), np.full((4, width), -np.inf), store)

    def add(self, brackets: Brackets, values: Array, errors: Array) -> None:
        """Values count only where their error is finite, as in the sums."""
        scratch = np.empty(values.shape[1] + 1, np.uint32)
        kernel = _bin if brackets.binning else _keep
        kernel(values, errors, brackets.bracket, self.counts, self.extremes, scratch, self.store)

    def trimmed(self) -> "Tally":
        """Without the slots that no level has reached."""
        if self.store.dtype != np.float64:
            return self
        return Tally(self.counts, self.extremes, self.store[: int(self.counts[INSIDE].max())], self.logarithmic)

    def merge(self, part: "Tally") -> None:
        if self.store.dtype == np.float64:
            _append(self.store, self.counts[INSIDE], part.store, part.counts[INSIDE])
        else:
            self.store += part.store
        self.counts += part.counts
        np.maximum(self.extremes, part.extremes, out=self.extremes)
        self.logarithmic = part.logarithmic


@kernel
def _sift(values: Array, errors: Array, bracket: Array, counts: Array, extremes: Array, inside: Integers) -> int:
    """Tally one replication outside the brackets, and list the levels at which it is inside."""
    for j in range(values.size):
        value = values[j]
        valid = scalar.is_finite(errors[j])
        below, above = valid & (value < bracket[0, j]), valid & (value > bracket[1, j])
        counts[VALID, j] += 1.0 if valid else 0.0
        counts[BELOW, j] += 1.0 if below else 0.0
        extremes[LAST_BELOW, j] = max(extremes[LAST_BELOW, j], value if below else -np.inf)
        extremes[MINUS_FIRST_ABOVE, j] = max(extremes[MINUS_FIRST_ABOVE, j], -value if above else -np.inf)
    found = np.uint64(0)
    for j in range(values.size):
        inside[found] = j
        found += np.uint64(scalar.is_finite(errors[j]) & (values[j] >= bracket[0, j]) & (values[j] <= bracket[1, j]))
    for i in range(found):
        j = inside[i]
        counts[INSIDE, j] += 1
        extremes[MINUS_LEAST, j] = max(extremes[MINUS_LEAST, j], -values[j])
        extremes[GREATEST, j] = max(extremes[GREATEST, j], values[j])
    return int(found)


@kernel
def _keep(
    values: Array, errors: Array, bracket: Array, counts: Array, extremes: Array, inside: Integers, kept: Array
) -> None:
    for row in range(values.shape[0]):
        for i in range(_sift(values[row], errors[row], bracket, counts, extremes, inside)):
            j = inside[i]
            if counts[INSIDE, j] <= kept.shape[0]:
                kept[np.uint32(counts[INSIDE, j] - 1), j] = values[row, j]


@inline
def _ordinal(x: float) -> np.uint64:
    """The place of x among all floats. Bins of equal ordinal width narrow any bracket in a few passes."""
    bits = np.float64(x + 0.0).view(np.uint64)
    return ~bits if x < 0 else bits | _SIGN


@kernel
def _bin(
    values: Array, errors: Array, bracket: Array, counts: Array, extremes: Array, inside: Integers, bins: Integers
) -> None:
    for row in range(values.shape[0]):
        for i in range(_sift(values[row], errors[row], bracket, counts, extremes, inside)):
            j = inside[i]
            low = _ordinal(bracket[0, j])
            width = (_ordinal(bracket[1, j]) - low) // np.uint64(bins.shape[1]) + np.uint64(1)
            bins[j, (_ordinal(values[row, j]) - low) // width] += 1


@kernel
def _append(kept: Array, filled: Array, more: Array, added: Array) -> None:
    for slot in range(more.shape[0]):
        for j in range(kept.shape[1]):
            if slot < added[j] and filled[j] + slot < kept.shape[0]:
                kept[int(filled[j]) + slot, j] = more[slot, j]


@dataclass
class Search:
    """The search for the medians of `total` replications."""

    total: int
    brackets: Brackets
    pilot: int
    """How many replications the current pass needs if it is the pilot, else 0."""
    middle: Array
    """The two middle values of each solved level."""
    finished: bool = False
    position: int = 0
    """The next chunk of the current pass."""
    tally: Tally | None = field(default=None, repr=False)

    @classmethod
    def start(cls, total: int, width: int, capacity: int) -> "Search":
        everything = np.repeat([[-HUGE], [HUGE]], width, axis=1)
        pilot = 0 if total <= capacity else min(capacity, max(total // 8, MOST_BINS))
        return cls(total, Brackets(everything, capacity, False), pilot, np.full((2, width), np.nan))

    @staticmethod
    def compile() -> None:
        """Compile the kernels here, so that workers do not race to fill the cache."""
        values = np.zeros((1, 1))
        for binning in (False, True):
            brackets = Brackets(np.zeros((2, 1)), 1, binning)
            tally = Tally.empty(brackets, 1, np.uint16)
            tally.add(brackets, values, values)
            Tally.empty(brackets, 1).merge(tally)

    def absorb(self, part: Tally, seen: int) -> None:
        """Take the next chunk, with which the pass has seen `seen` replications."""
        self.tally = self.tally or Tally.empty(self.brackets, self.total)
        self.tally.merge(part)
        self.position += 1
        if seen >= (self.pilot or self.total):
            with np.errstate(all="ignore"):
                bracket, expected = self._solve(self.tally) if seen >= self.total else self._guess(self.tally, seen)
            open_levels = ~np.isnan(bracket[0])
            binning = bool(np.any(expected[open_levels] > self.brackets.capacity))
            self.brackets = Brackets(np.clip(bracket, -HUGE, HUGE), self.brackets.capacity, binning)
            self.pilot, self.position, self.tally, self.finished = 0, 0, None, not open_levels.any()

    def _guess(self, tally: Tally, seen: int) -> tuple[Array, Array]:
        """Brackets from the pilot, and a generous guess at how many values each will hold."""
        kept = np.minimum(tally.counts[INSIDE], len(tally.store))
        margin = PILOT_MARGIN * np.sqrt(kept) / 2
        ranks = np.clip([np.floor(kept / 2 - margin), np.ceil(kept / 2 + margin)], 0, np.maximum(kept - 1, 0))
        bracket = np.where(kept > 0, _kept_at(tally, ranks), self.brackets.bracket)
        span = ranks[1] - ranks[0] + 1
        return bracket, (span + 3 * np.sqrt(span)) / (kept + 1) * (tally.counts[VALID] + 1) * self.total / seen

    def _solve(self, tally: Tally) -> tuple[Array, Array]:
        """Fill in the medians that this pass settles; the other levels get new brackets."""
        valid, below, inside = tally.counts
        last_below, first_above, least, greatest = tally.extremes * [[1], [-1], [-1], [1]]
        low, high = self.brackets.bracket
        ranks = np.stack([(valid - 1) // 2, valid // 2]) - below
        hit = (ranks[0] >= 0) & (ranks[0] < inside)
        solved, values, narrowed, expected = hit & (least == greatest), least, np.stack([least, greatest]), inside
        if self.brackets.binning:
            narrowed, expected = _bin_of(tally.store, ranks[0], self.brackets.bracket)
            narrowed = np.clip(narrowed, least, greatest)
        else:
            complete = hit & (inside <= len(tally.store))
            solved, values = solved | complete, np.where(complete, _kept_at(tally, ranks), least)
        values = np.where(ranks < inside, values, first_above)
        self.middle = np.where(solved, plain(Logs(values)) if tally.logarithmic else values, self.middle)

        # A bracket that missed moves on, by four times the distance that its own density suggests.
        short = np.where(ranks[0] < 0, -ranks[0], ranks[0] - inside + 1) + 2
        reach = 4 * short / np.maximum(inside, 1)
        down = [last_below - reach * (high - last_below), last_below]
        up = [first_above, first_above + reach * (first_above - low)]
        bracket = np.where(hit, narrowed, np.where(ranks[0] < 0, down, up))
        return np.where(solved | (valid == 0) | np.isnan(low), np.nan, bracket), np.where(hit, expected, 4 * short)

    @property
    def medians(self) -> Array:
        return np.where(self.middle[0] == self.middle[1], self.middle[0], self.middle[0] / 2 + self.middle[1] / 2)


def _kept_at(tally: Tally, ranks: Array) -> Array:
    """The kept values of these ranks, [rank, level]."""
    kept = tally.store[: max(1, int(tally.counts[INSIDE].max()))].T.copy()
    kept[np.arange(kept.shape[1]) >= tally.counts[INSIDE][:, None]] = np.inf
    kept.sort(axis=1)
    return np.take_along_axis(kept, np.clip(ranks, 0, kept.shape[1] - 1).astype(np.int64).T, axis=1).T


def _bin_of(bins: Integers, rank: Array, bracket: Array) -> tuple[Array, Array]:
    """The edges and the count of the bin that holds each rank."""
    position = (np.cumsum(bins, axis=1, dtype=bins.dtype) > rank[:, None]).argmax(axis=1)
    bits = (bracket + 0.0).view(np.uint64)
    low, high = np.where(bracket < 0, ~bits, bits | _SIGN)
    width = (high - low) // bins.shape[1] + 1
    first = low + position.astype(np.uint64) * width
    edges = np.stack([first, np.minimum(first + width - 1, high)])
    return np.where(edges < _SIGN, ~edges, edges ^ _SIGN).view(np.float64), bins[np.arange(len(bins)), position] + 0.0
