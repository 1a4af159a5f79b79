"""Output is whole, or the command fails."""

import json

import pytest

from dnaenum.cli.output import stream_json


@pytest.mark.parametrize("before", [{}, {"length": 3, "rules": {"avoid": []}}])
@pytest.mark.parametrize("items", [[], ["a\nb"], [{"a": [1, 2]}, None, "é"]])
@pytest.mark.parametrize("after", [{}, {"total": {"gc": 1}, "failed": 0}])
def test_streamed_json_is_the_plain_json(capsys, before, items, after):
    stream_json(before, "items", iter(items), lambda: after)
    whole = {**before, "items": items, **after}
    assert capsys.readouterr().out == json.dumps(whole, indent=2) + "\n"
