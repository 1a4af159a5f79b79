"""FORWARDING STUB: use ``generating.GeneratingFunction``."""

from typing import Any

from dnaenum.automaton import Machine
from dnaenum.counting.generating import GeneratingFunction, _by_weight, by_weight_seconds

__all__ = ["by_length", "by_weight", "by_weight_seconds"]


def by_length(machine: Machine) -> tuple[list[Any], list[Any]]:
    return GeneratingFunction.by_length(machine).in_x()


def by_weight(machine: Machine) -> Any:
    return [f.numerator for f in _by_weight(machine)], _by_weight(machine)[0].denominator
