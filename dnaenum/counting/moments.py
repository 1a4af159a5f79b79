"""FORWARDING STUB: use ``distributions``."""

from dnaenum.counting.distributions import Moments, moments

__all__ = ["Moments", "moments"]
