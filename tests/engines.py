"""The fixture that runs a test on both engines."""

import pytest


@pytest.fixture(params=["off", "on"], ids=["python", "kernel"])
def engine(request, monkeypatch):
    """Run a test once in plain Python and once on the compiled kernel."""
    monkeypatch.setenv("DNAENUM_KERNEL", request.param)
