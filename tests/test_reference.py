"""The reference is made from docstrings, so every public name needs a whole one."""

import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

PAGES = sorted((Path(__file__).parent.parent / "docs/reference").glob("*.rst"))
MODULES = re.findall(r"automodule:: (\S+)", "".join(page.read_text("utf-8") for page in PAGES))


def is_ours(value):
    return callable(value) and getattr(value, "__module__", "").startswith("dnaenum.")


def arguments_of(value):
    """Those of a function, or of a class that users build. A result's fields are attributes."""
    if inspect.isclass(value):
        value = vars(value).get("__init__")
        if not value or value.__code__.co_filename.startswith("<"):
            return []
    return [name for name in inspect.signature(value).parameters if name != "self"]


def faults_of(value):
    text = inspect.cleandoc(value.__doc__ or "")
    prose = text.partition(">>>")[0]
    if ">>>" not in text:
        yield "no example"
    yield from (f"no word of {a}" for a in arguments_of(value) if not re.search(rf"\b{a}\b", prose))
    for name, member in vars(value).items() if inspect.isclass(value) else ():
        is_method = inspect.isroutine(member) or isinstance(member, property)
        if is_method and not name.startswith("_") and not inspect.getdoc(getattr(value, name)):
            yield f"{name} has no docstring"


@pytest.mark.parametrize("name", MODULES)
def test_every_public_name_gives_its_arguments_and_an_example(name):
    module = import_module(name)
    public = {key: value for key in module.__all__ if is_ours(value := getattr(module, key))}
    assert public
    assert not {key: faults for key, value in public.items() if (faults := [*faults_of(value)])}
