"""FORWARDING STUB."""

from dnaenum.symbolic.answers import scope_notes, shortest_words, without_gc_range

__all__ = ["scope_notes", "shortest_words", "without_gc_range"]
