"""Asymptotic bias, variance and efficiency of extreme value index estimators."""

from simstudy.asymptotics.efficiency import amse, areff, best, lmse, optimal_k
from simstudy.asymptotics.plane import Constants, constants
from simstudy.asymptotics.regression import model_a

__all__ = ["Constants", "amse", "areff", "best", "constants", "lmse", "model_a", "optimal_k"]
