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
from dnaenum.asymptotics.saddle import Expansion, expansion
from dnaenum.counting.distributions import JointMoments, Moments, moments

__all__ = [
    "ESTIMATES",
    "Comparison",
    "Comparisons",
    "Expansion",
    "JointMoments",
    "Moments",
    "amplitude",
    "capacity",
    "compare",
    "error_bound",
    "estimate",
    "exact_growth_rate",
    "expansion",
    "gamma",
    "good_from",
    "growth_rate",
    "moments",
    "natural_share",
]
