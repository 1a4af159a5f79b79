"""The fixture that runs a test on both engines."""

import pytest

from dnaenum.coding import kernel
from dnaenum.coding.batch import BatchRunner, Interpreted


@pytest.fixture(params=["off", "on"], ids=["python", "kernel"])
def engine(request, monkeypatch):
    """Run a test once in plain Python and once on the compiled kernel.

    The library falls back to plain Python in silence, so the second run fails unless the kernel
    loaded each time that it was offered a table, and then did some of the test's own work.
    """
    monkeypatch.setenv("DNAENUM_KERNEL", request.param)
    loaded, used = watch(monkeypatch, kernel, "load"), watch(monkeypatch, BatchRunner, "engine")
    yield
    assert None not in loaded, "the kernel failed to load, or failed its self-test"
    compiled = [found for found in used if not isinstance(found, Interpreted)]
    assert bool(compiled) == (request.param == "on"), f"{len(compiled)} batches ran on the kernel"


def watch(monkeypatch, owner, name):
    """A list that receives each result of a function."""
    function, results = getattr(owner, name), []
    monkeypatch.setattr(owner, name, lambda *given: results.append(function(*given)) or results[-1])
    return results
