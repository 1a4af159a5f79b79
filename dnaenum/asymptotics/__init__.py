"""Capacity, growth and variance to any precision, and estimates beside exact counts."""

from dnaenum.asymptotics.capacities import capacity
from dnaenum.asymptotics.comparison import Comparison, Comparisons, compare, good_from
from dnaenum.asymptotics.estimates import ESTIMATES, estimate
from dnaenum.asymptotics.growth import (
    amplitude,
    error_bound,
    exact_growth_rate,
    gamma,
    growth_rate,
    natural_share,
)
from dnaenum.counting.moments import Moments, moments

__all__ = [
    "ESTIMATES",
    "Comparison",
    "Comparisons",
    "Moments",
    "amplitude",
    "capacity",
    "compare",
    "error_bound",
    "estimate",
    "exact_growth_rate",
    "gamma",
    "good_from",
    "growth_rate",
    "moments",
    "natural_share",
]
