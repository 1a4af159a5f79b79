"""FORWARDING STUB."""

from dnaenum.paper.tables import _PLACES, Cell, Table, _exact, fixed, printed_places

__all__ = ["_PLACES", "Cell", "Table", "_exact", "fixed", "printed_places"]
