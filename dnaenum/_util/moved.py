"""Old pickles name the module that a class was in. Stand-ins lead them to where it is now."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

#: Each former module that held a public value, and its present one.
_MOVED = {
    "asymptotics.rows": "asymptotics.comparison",
    "coding.slices": "coding.book",
    "constructions.blawat": "constructions.quaternary",
    "constructions.eight_ten": "constructions.binary",
    "constructions.four_mode": "constructions.quaternary",
    "constructions.two_mode": "constructions.quaternary",
    "counting.moments": "counting.distributions",
    "paper.cells": "paper.tables",
    "pool.decoding": "pool",
    "pool.decoding.recovery": "pool",
    "reads.shape": "reads",
    "reads.signs": "reads",
    "reads.trials": "reads",
    "symbolic.drawing": "drawing",
    "symbolic.root_sums": "symbolic.closed_forms",
}


class _FormerModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # Tools that look over all modules must not set off imports.
            raise AttributeError(name)
        return getattr(import_module(f"dnaenum.{_MOVED[self.__name__.partition('.')[2]]}"), name)


def register_moved_modules() -> None:
    """Let ``pickle`` import the former modules. Nothing is loaded until one is used."""
    for old in _MOVED:
        sys.modules[f"dnaenum.{old}"] = _FormerModule(f"dnaenum.{old}")
