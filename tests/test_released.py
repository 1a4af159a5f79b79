"""What a release offered still works: its names, arguments and flags, and its pickles.

The samples were written by that release, and are never edited.
"""

import base64
import inspect
import json
import pickle
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import dnaenum
from dnaenum import asymptotics, constructions, paper, pool, reads
from dnaenum.cli.app import cli

DATA = Path(__file__).parent / "data"
#: Each public name with its parameters, and each command with its flags.
INTERFACE = json.loads((DATA / "interface-1.json").read_text("utf-8"))
#: Each pickle, under the expression whose value it holds.
PICKLES = json.loads((DATA / "pickles-1.json").read_text("utf-8"))
NAMES = {name: getattr(dnaenum, name) for name in dnaenum.__all__} | {
    "runs": dnaenum.Constraint(max_run=2),
    **{m.__name__.rpartition(".")[2]: m for m in (asymptotics, constructions, paper, pool, reads)},
}


@pytest.mark.parametrize("module", INTERFACE["python"])
def test_every_name_takes_the_arguments_that_it_took(module):
    for path, parameters in INTERFACE["python"][module].items():
        value = import_module(module)
        for name in path.split("."):
            fields = getattr(value, "__dataclass_fields__", {})
            value = fields[name] if name in fields and parameters is None else getattr(value, name)
        if parameters is not None:
            positional, keywords = parameters
            signature = inspect.signature(value)
            signature.bind(*positional, **dict.fromkeys(keywords))
            assert list(signature.parameters)[: len(positional)] == positional, path


@pytest.mark.parametrize("command", INTERFACE["commands"])
def test_every_flag_is_still_there(command):
    flags = {flag for param in cli.get_command(None, command).params for flag in param.opts}
    assert flags >= set(INTERFACE["commands"][command])


def behaviour(value):
    """What a value does, for the kinds that have no equality of their own."""
    if isinstance(value, dnaenum.Tally):
        return value("ACGCGGT")
    if isinstance(value, constructions.Code):
        return value.encode(b"some data")
    if isinstance(value, dnaenum.Rule):
        return value.to_json()
    if isinstance(value, pool.Recovery):
        return value.data, value.strands
    return str(value)


@pytest.mark.parametrize("expression", [each for each in PICKLES if each != "shortfall"])
def test_a_pickle_opens_as_the_value_that_it_held(expression):
    old, new = pickle.loads(base64.b64decode(PICKLES[expression])), eval(expression, NAMES)
    assert type(old) is type(new) and repr(old)
    assert old == new or behaviour(old) == behaviour(new)


def test_a_pickle_from_a_moved_module_opens_with_nothing_imported():
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).short)"
    stored = base64.b64decode(PICKLES["shortfall"])
    done = subprocess.run([sys.executable, "-c", script], input=stored, capture_output=True)
    assert done.stdout.strip() == b"1", done.stderr
