"""Standard output and error while a command runs: data is never lost, and a message may be."""

import io
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import IO, Any, TextIO, TypeAlias

from dnaenum._util.output import STANDARD_OUTPUT, WholeWriter, bytes_under

#: Holds the terminal while the given bytes are written to it.
Turn: TypeAlias = Callable[[Any], AbstractContextManager[object]]


class _Data(WholeWriter):
    def __init__(self, stream: IO[bytes] | None, name: str, turn: Turn) -> None:
        super().__init__(stream, name)
        self._turn: Turn = turn if self.isatty() else nullcontext

    def write(self, data: Any) -> int:
        with self._turn(data):
            return super().write(data)


class _Messages(_Data):
    def write(self, data: Any) -> int:
        with suppress(OSError):
            super().write(data)
        return len(data)


def messages(turn: Turn = nullcontext) -> TextIO:
    """Standard error, as a stream that never fails. It escapes what its encoding lacks."""
    return io.TextIOWrapper(
        _Messages(bytes_under(sys.stderr), "standard error", turn),
        getattr(sys.stderr, "encoding", "utf-8"),
        "backslashreplace",
        write_through=True,
    )


@contextmanager
def guarded_streams(turn: Turn) -> Iterator[None]:
    """Replace ``sys.stdout`` and ``sys.stderr``. What the block does not flush is dropped.

    Files and pipes get UTF-8 whatever the locale, since a narrower encoding would alter the data.
    """
    before = sys.stdout, sys.stderr
    raw = _Data(bytes_under(sys.stdout), STANDARD_OUTPUT, turn)
    prompt = raw.isatty() or getattr(sys.stdout, "write_through", False)
    coding = (
        (sys.stdout.encoding, "backslashreplace") if raw.isatty() else ("utf-8", "surrogateescape")
    )
    sys.stdout = io.TextIOWrapper(io.BufferedWriter(raw), *coding, line_buffering=prompt)
    sys.stderr = messages(turn)
    try:
        yield
    finally:
        raw.close()
        sys.stdout, sys.stderr = before
