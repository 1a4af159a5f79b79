"""Every whole command that the suites run, timed again on an earlier release."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import measure
from measure import BenchmarkError, Result
from report import Row, Step, slower

#: How many times as long as in the release a command may take.
TARGET = 1.5
#: Seconds after which the release is taken not to finish a job.
_PATIENCE = 120


class Comparison:
    """Once installed, it runs each command on the release first. Each side's least time counts."""

    def __init__(self, checkout: str) -> None:
        self._checkout, self._run = checkout, measure.command_line
        self._times: dict[str, tuple[Result, Result]] = {}
        measure.command_line = self._run_both

    def rows(self) -> Iterator[Row]:
        """A row for each command since the last call."""
        for command, (ours, theirs) in self._times.items():
            yield slower(f"`{command}`", Step(ours), "the release", Step(theirs), TARGET)
        self._times.clear()

    def _run_both(self, arguments: Sequence[object], checkout: str) -> Result:
        if checkout == self._checkout:
            return self._run(arguments, checkout)
        command = " ".join(map(_shown, arguments))
        paths = [word for word in arguments if isinstance(word, Path)]
        outputs = [path for path in paths if not path.exists()]
        try:
            theirs = self._run(arguments, self._checkout, _PATIENCE)
        except BenchmarkError:  # The release cannot do this job.
            return self._run(arguments, checkout)
        for path in outputs:
            path.unlink(missing_ok=True)
        pair = self._run(arguments, checkout), theirs
        earlier = self._times.get(command, pair)
        self._times[command] = _faster(pair[0], earlier[0]), _faster(pair[1], earlier[1])
        return pair[0]


def _faster(*results: Result) -> Result:
    return min(results, key=lambda result: result.seconds["all"])


def _shown(word: object) -> str:
    """A file goes by its name and size, since suites reuse a name for files of several sizes."""
    if not isinstance(word, Path):
        return str(word)
    return f"{word.name} ({word.stat().st_size / 1e6:,.0f} MB)" if word.exists() else word.name
