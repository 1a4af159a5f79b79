"""FORWARDING STUB."""

from dnaenum.paper.tables import PRINTED, printed_cells

__all__ = ["PRINTED", "printed_cells"]
