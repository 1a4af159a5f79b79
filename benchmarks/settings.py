"""The rules and sizes that the suites share."""

from typing import Any

MB = 10**6
RUN: dict[str, Any] = {"max_run": 3}
USUAL: dict[str, Any] = {"max_run": 3, "gc": [0.45, 0.55]}
WAYS = ("encode", "decode")
