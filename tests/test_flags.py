"""What holds for the flags and the help page of every command."""

import re
import shlex
import shutil
from pathlib import Path

import click
import pytest

from dnaenum.cli.app import cli

COMMANDS = {name: cli.get_command(None, name) for name in cli.list_commands(None)}
#: Two values for each kind of option, by its metavar or else its name.
VALUES = {
    "gc": (":60", "40:"),
    "window": ("4:0:75", "6:0:50"),
    "drift": ("-3:3", "-4:4"),
    "tandem": ("2:2", "2:3"),
    "match": (".*", "A.*"),
    "avoid": ("GG", "CC"),
    "alphabet": ("ACGT", "TGCA"),
    "enzyme": ("BsaI", "EcoRI"),
    "plot": ("a.png", "b.png"),
    "rules": ("a.json", "b.json"),
    "LETTERS": ("A", "C"),
}
#: Every value of these counts, in the commands that let them be repeated.
ADDING = {"window", "avoid", "avoid_file", "enzyme", "rules", "columns", "by"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, motif in (("a", "GGG"), ("b", "CCC")):
        Path(name).write_text(motif)
        Path(f"{name}.json").write_text(f'{{"alphabet": "ACGT", "match": "{motif}.*"}}')


def two_values(param):
    if isinstance(param.type, click.Choice):
        return param.type.choices[:2]
    if found := VALUES.get(param.name) or VALUES.get(param.metavar):
        return found
    return ("a", "b") if isinstance(param.type, click.Path) else ("2", "3")


@pytest.mark.parametrize("name", COMMANDS)
def test_no_repeated_flag_is_dropped_in_silence(run, name):
    params = COMMANDS[name].params
    options = [p for p in params if isinstance(p, click.Option) and not p.is_flag]
    assert options
    for option in options:
        needed = []
        for other in params:
            if other.required and other is not option:
                needed += [*other.opts[:1] * isinstance(other, click.Option), two_values(other)[0]]
        first, last = two_values(option)
        flag = option.opts[0]
        said = run(name, *needed, flag, first, option.opts[-1], last).err
        is_told = re.search(rf"{flag} (is repeated|overrides|can be given only once)", said)
        assert bool(is_told) != (option.multiple and option.name in ADDING), (flag, said)


def test_the_last_value_counts_and_the_note_names_the_dropped_one(run):
    done = run("check", "-", "--gc", ":60", "--gc", "40:", stdin=">a\nGCGCGC\n")
    assert done.status == 0 and "--gc is repeated, so '40:' counts; dropped: ':60'" in done.err
    assert run("count", "-n3", "--length=2").out == "16\n"


@pytest.mark.parametrize(
    ("flags", "is_told"),
    [
        ("-n 5", False),
        ("--max-run 3 --max-run G=2", False),
        ("--max-run A=3 --max-run G=2", False),
        ("--max-run G=2 --max-run 3", True),
        ("--max-run A=2,G=2 --max-run G=3", True),
    ],
)
def test_a_note_comes_only_if_a_value_is_lost(run, flags, is_told):
    assert bool(run("count", "-n", 5, *flags.split()).err) == is_told


def test_no_summary_is_cut_off(run):
    page = run("--help").out.partition("Commands:")[2]
    assert len(page.strip().splitlines()) == len(COMMANDS) and "..." not in page


@pytest.mark.parametrize("name", COMMANDS)
def test_a_help_page_has_every_flag_in_a_group_and_an_example_that_runs(run, name):
    page = run(name, "--help").out
    assert not re.search(r"x[<>]=|<=x", page)
    options = [p for p in COMMANDS[name].params if isinstance(p, click.Option)]
    assert all(p.help and re.search(rf"^  (-\w, )?{p.opts[-1]}\b", page, re.M) for p in options)
    if "--max-run" in {option.opts[0] for option in options} and name != "paper":
        assert re.search(r"Common rules:\n  --max-run .*More rules:.*Output:", page, re.S)
    assert "\n  --format" not in page.partition("\nOutput:\n")[0]

    program, *arguments = shlex.split(page.partition("\nExample:\n")[2])
    assert (program, arguments[0]) == ("dnaenum", name)
    shutil.copy(Path(__file__).parent.parent / "LICENSE", ".")
    if name != "encode":
        run("encode", "LICENSE", "-o", "pool.fasta")
    assert run(*arguments).status == 0
