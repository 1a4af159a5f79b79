"""``rank`` reads as the other commands do, and ``sample`` streams."""

import csv
import json
import sys

import pytest

from dnaenum import Codebook, Constraint
from dnaenum.cli.app import cli

BOOK = Codebook(Constraint(max_run=3), 6)
#: What the first release draws from it with seed 1.
DRAWN = ["AGCAAC", "GCCTCT", "TGACCG", "TCCCGG", "TAGTCG", "ACACCG", "CACAAA"]


def test_rank_reads_strands_as_labs_write_them(run):
    index = f"{BOOK.rank('ACGTTA')}\n"
    for typed in ("acguua", "5'-ACG TTA-3'", "3'-ATTGCA-5'"):
        assert run("rank", typed, "--max-run", 3).out == index
    assert run("rank", "--max-run", 3, stdin=">rna\nACGUUA\n").out == index
    table = "Forward,Reverse\nGGATCC,5'-ACG TTA-3'\n"
    assert run("rank", "--max-run", 3, "--column", "Reverse", stdin=table).out == index
    assert run("rank", "ACGT", "--column", 1).status == 2


@pytest.mark.parametrize("count", [0, 1, 3, 7])
def test_a_sample_does_not_depend_on_its_batches(run, monkeypatch, count):
    monkeypatch.setattr("dnaenum.cli.ranks._BATCH_LETTERS", 14)
    line, strands = ["sample", "-n", 6, "--max-run", 3, "-k", count, "--seed", 1], DRAWN[:count]
    named = [(f"sample_{number}", strand) for number, strand in enumerate(strands, 1)]
    assert run(*line).out.split() == strands == BOOK.sample(count, 1)
    assert json.loads(run(*line, "--json").out) == {"length": 6, "seed": 1, "strands": strands}
    assert run(*line, "--format", "fasta").out == "".join(f">{n}\n{s}\n" for n, s in named)
    assert run(*line, "--format", "csv").out.split() == ["Name,Sequence", *map(",".join, named)]


@pytest.mark.parametrize("flag", ["--json", "--format=lines", "--format=fasta", "--format=csv"])
def test_a_sample_is_written_as_it_is_drawn(monkeypatch, tmp_path, flag):
    def unrank(self, index):
        if (tmp_path / "out").stat().st_size:
            raise KeyboardInterrupt
        return "A" * 1000

    monkeypatch.setattr(Codebook, "_unrank", unrank)
    with (tmp_path / "out").open("w") as file:
        monkeypatch.setattr(sys, "stdout", file)
        assert cli.main(["sample", "-n1000", "-k1000", flag], standalone_mode=False) == 130


def test_a_sample_in_any_alphabet_is_quoted_or_refused(run):
    line = ["sample", "-n", 4, "-k", 9, "--seed", 1, "--alphabet"]
    rows = csv.DictReader(run(*line, ",A", "--format", "csv").out.splitlines())
    assert [row["Sequence"] for row in rows] == run(*line, ",A").out.split() != []
    for alphabet, style in (("=+12", "csv"), (">A", "fasta")):
        refused = run(*line, alphabet, "--format", style)
        assert (refused.status, refused.out) == (2, "") and alphabet in refused.err
