"""Reading a rule's JSON, with errors that name what is wrong in it."""

import json
from collections.abc import Mapping
from typing import Any

from dnaenum._util.integers import short_repr
from dnaenum.errors import ConstraintError
from dnaenum.limits import MAX_STATES, require_within
from dnaenum.rules.letters import checked_alphabet

_EXAMPLE = '{"alphabet": "01", "start": "a", "moves": {"a": {"0": "a", "1": "b"}, "b": {"0": "a"}}}'


def read_object(text: str | bytes) -> dict[str, Any]:
    """The JSON object, if it has the keys of an expression or of a table, and no others."""
    try:
        given = json.loads(text, object_pairs_hook=_without_repeats)
    except (ValueError, TypeError, RecursionError) as error:
        raise ConstraintError(f"a rule must be JSON: {error}") from None
    if not isinstance(given, dict):
        raise ConstraintError(f"a rule must be a JSON object such as {_EXAMPLE}")
    needed = ["alphabet", "match"] if "match" in given else ["alphabet", "start", "moves"]
    if missing := [key for key in needed if key not in given]:
        raise ConstraintError(f"the rule has no {missing[0]!r}; an example is {_EXAMPLE}")
    if unknown := given.keys() - {*needed, *([] if "match" in given else ["accept"])}:
        raise ConstraintError(f"the rule has the key {short_repr(min(unknown))}, which has no use")
    return given


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key {short_repr(key)} is given twice")
        found[key] = value
    return found


def table_arguments(alphabet: Any, start: Any, moves: Any, accept: Any = None) -> tuple[Any, ...]:
    """The arguments of ``Rule`` for a table of moves.

    States are named by strings or whole numbers, and a list of moves numbers them from 0.
    """
    checked_alphabet(alphabet)
    if isinstance(moves, list):
        moves = {str(number): row for number, row in enumerate(moves)}
    if not (isinstance(moves, Mapping) and all(isinstance(r, Mapping) for r in moves.values())):
        raise ConstraintError(f"moves must give each state's letters, as in {_EXAMPLE}")
    if not isinstance(accept, list | None):
        raise ConstraintError(f"accept must be a list of states, not {short_repr(accept)}")
    require_within("the number of states", len(moves), MAX_STATES)

    def named(state: Any, where: str) -> str:
        if type(state) not in (str, int) or str(state) not in moves:
            raise ConstraintError(f"{where} is {short_repr(state)}, which is no state in moves")
        return str(state)

    table = {}
    for state, row in moves.items():
        for letter, target in row.items():
            where = f"the move from {short_repr(state)} on {short_repr(letter)}"
            if len(letter) != 1 or letter not in alphabet:
                raise ConstraintError(f"{where} is on no letter of the alphabet {alphabet}")
            table[state, letter] = None if target is None else named(target, where)
    ends = moves if accept is None else {named(state, "an item of accept") for state in accept}
    return alphabet, named(start, "start"), lambda *move: table.get(move), ends.__contains__
