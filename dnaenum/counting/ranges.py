"""FORWARDING STUB: use ``counts``."""

from dnaenum.counting.counts import counts, sweeps

__all__ = ["counts", "sweeps"]
