"""Calling a user's step, and checking the states that it gives."""

from collections.abc import Callable
from typing import Any

from dnaenum._util.integers import short_repr
from dnaenum.errors import ConstraintError, DnaenumError
from dnaenum.limits import MAX_STATE_SIZE, require_within


def called(function: Callable[..., Any], name: str, *arguments: Any) -> Any:
    """The result of a user's function. Its failure is a ``ConstraintError`` that shows the call."""
    try:
        return function(*arguments)
    except DnaenumError:
        raise
    except Exception as error:
        call = f"{name}({', '.join(map(short_repr, arguments))})"
        raise ConstraintError(f"{call} raised {type(error).__name__}: {error}") from error


def checked_state(state: Any) -> Any:
    """A user's state, if it can be hashed and is not past the limit of size."""
    try:
        hash(state)
    except TypeError:
        raise ConstraintError(f"a state must be hashable, and {short_repr(state)} is not") from None
    size = state.bit_length() // 8 if isinstance(state, int) else 0
    size = len(state) if isinstance(state, str | bytes | tuple | frozenset) else size
    advice = "a step must reach only finitely many states, so cap what it remembers"
    require_within("the size of a state", size, MAX_STATE_SIZE, advice)
    return state
