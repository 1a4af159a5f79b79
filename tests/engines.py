"""The fixture that runs a test on both engines."""

import pytest

from dnaenum.coding import kernel


@pytest.fixture(params=["off", "on"], ids=["python", "kernel"])
def engine(request, monkeypatch):
    """Run a test once in plain Python and once on the compiled kernel.

    The library falls back to plain Python in silence, so the second run fails unless the kernel
    loaded each time that it was offered a table, and then did some of the test's own work.
    """
    monkeypatch.setenv("DNAENUM_KERNEL", request.param)
    load, engines, calls = kernel.load, [], []

    def watched(*arguments):
        engines.append(compiled := load(*arguments))
        for name in ("rank", "unrank", "rank_chains", "unrank_chains") if compiled else ():
            method = getattr(compiled, name)
            setattr(compiled, name, lambda *given, run=method: calls.append(1) or run(*given))
        return compiled

    monkeypatch.setattr(kernel, "load", watched)
    yield request.param
    assert None not in engines, "the kernel failed to load or failed its self-test"
    assert bool(calls) == (request.param == "on"), f"the kernel ran {len(calls)} times"
