"""What an entry gives for a batch of samples."""

from typing import NamedTuple

import numpy as np

from simstudy.estimation.selection import Choice
from simstudy.estimators.fits import Fit, Logs
from simstudy.estimators.sample import Failure
from simstudy.numerics import Array


class Estimates(NamedTuple):
    """Arrays [sample, level]. A value that is not finite stands for "no estimate", and a bound that is NaN for none."""

    values: Array | Logs
    fit: Fit
    bounds: tuple[Array, Array] | None
    choice: Choice | None
    failures: list[Failure]

    def with_selected(self) -> tuple[Array | Logs, tuple[Array, Array] | None]:
        """The values and their bounds, with a rule's pick as one more column."""
        values, bounds, choice = self.values, self.bounds, self.choice
        if choice is None:
            return values, bounds

        def extended(array: Array) -> Array:
            picked = np.where(choice.position >= 0, array[np.arange(len(array)), choice.position], np.nan)
            return np.column_stack([array, picked])

        values = Logs(extended(values.array)) if isinstance(values, Logs) else extended(values)
        return values, bounds and (extended(bounds[0]), extended(bounds[1]))
