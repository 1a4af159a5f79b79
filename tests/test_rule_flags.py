"""The newer rules on the command line, wide windows and enzymes."""

import json
import random
from fractions import Fraction
from pathlib import Path

import pytest
from Bio.Restriction.Restriction_Dictionary import rest_dict
from hypothesis import given
from hypothesis import strategies as st
from oracle import all_strands, obeys

from dnaenum import Codebook, Constraint, LimitError, Rule, count, plan, shortest_length, with_band
from dnaenum._util.nucleotides import enzyme_sites
from dnaenum.rules.window import band_width

DATA = random.Random(0).randbytes(300)
FROZEN = Path(__file__).parent / "data/rules-1"
WIDE = ["--max-run", 3, "--gc", "45:55", "--window", "50:25:75"]
NO_CG = Rule.matching("ACGT", "([^C]|C+[AT])*C*")
CASES = {
    "by-letter": ("--max-run 4 --max-run G=2", {"max_run": {"A": 4, "C": 4, "G": 2, "T": 4}}),
    "min-run": ("--min-run A=2,T=3", {"min_run": {"A": 2, "T": 3}}),
    "drift": ("--drift -3:3 --gc 50", {"drift": (-3, 3), "gc": (0.5, 0.5)}),
    "windows": ("--window 6:30:70 --window 3:0:70", {"window": [(6, 0.3, 0.7), (3, 0, 0.7)]}),
    "tandem": ("--tandem 3:2", {"tandem": (3, 2)}),
    "match": ("--match (NNK)*", {"match": "(NNK)*"}),
    "cycles": ("--cycles 140 --max-run 3", {"cycles": 140, "max_run": 3}),
    "exempt": (
        "--avoid GAATTC --prefix GAATTC --exempt-primers",
        {"avoid": "GAATTC", "prefix": "GAATTC", "exempt_primers": True},
    ),
    "own": ("--rule rule.json", {"rules": [NO_CG]}),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").write_bytes(DATA)
    Path("rule.json").write_text(NO_CG.to_json())


def strands_of(text):
    return [line for line in text.splitlines() if not line.startswith(">")]


@pytest.mark.parametrize("case", CASES)
def test_a_rule_works_in_every_command(run, case):
    flags, c = CASES[case][0].split(), Constraint(**CASES[case][1])
    assert int(run("count", "-n", 60, *flags).out) == count(c, 60)
    (strand,) = run("unrank", 12345, "-n", 60, *flags).out.split()
    assert run("rank", strand, *flags).out == "12345\n"
    assert all(map(c.allows, run("sample", "-n", 60, "-k", 5, *flags).out.split()))
    (row,) = json.loads(run("plan", "-n", 60, *flags, "--json").out)["lengths"]
    assert row["costs"].keys() == c.keywords().keys() - {"exempt_primers"}
    assert run("capacity", *flags).status == 0
    assert run("gf", *flags, *["--by-gc"] * bool(c.gc)).status == 0
    assert run("check", "-", *flags, stdin=f"{strand}\n{'CG' * 15 + 'G' * 29}A\n").status == 1

    pool = run("encode", "data", "-n", 60, *flags).out
    assert all(obeys(c.replace(rules=()), s) and c.allows(s) for s in strands_of(pool))
    assert run("check", "-", stdin=pool).status == 0
    assert run("decode", "-", stdin=pool).data == DATA
    assert run("decode", "-", "-n", 60, *flags, stdin="\n".join(strands_of(pool))).data == DATA


@pytest.mark.parametrize("path", sorted(FROZEN.glob("*.fasta")), ids=lambda path: path.stem)
def test_a_frozen_pool_decodes_by_its_headers_and_by_its_flags(run, path):
    message = (FROZEN.parent / "format-1/message.bin").read_bytes()
    flags = ["-n", 60, *CASES[path.stem][0].split()] if path.stem in CASES else WIDE
    assert run("decode", path).data == message
    assert run("decode", "-", *flags, stdin="\n".join(strands_of(path.read_text()))).data == message


def test_a_later_run_limit_overrides_the_letters_that_it_names(run):
    flags = ["--max-run", "G=1", "--max-run", 2, "--max-run", "at=3"]
    limits = {"A": 3, "C": 2, "G": 2, "T": 3}
    assert int(run("count", "-n", 9, *flags).out) == count(Constraint(max_run=limits), 9)


def test_a_wide_window_is_met_by_its_band(run):
    encoded = run("encode", "data", *WIDE)
    assert encoded.err.count("--drift -12:13") == 1
    assert "window=50:25%:75% drift=-12:13" in encoded.out
    c = Constraint(max_run=3, gc=(0.45, 0.55), window=(50, 0.25, 0.75))
    assert all(obeys(c, strand) for strand in strands_of(encoded.out))
    assert run("encode", "data", *WIDE, "--drift", "-12:13").out == encoded.out
    assert Codebook(with_band(c), 150).bits == 296
    for command in (["count"], ["unrank", 0]):
        refused = run(*command, "-n", 150, *WIDE)
        assert refused.status == 2 and "--drift -12:13" in refused.err


def test_a_chain_keeps_a_wide_window_across_its_joints(run):
    (strand,) = run("encode", "data", *WIDE, "--block", 40, "--format", "lines").out.split()
    assert obeys(Constraint(window=(50, 0.25, 0.75)), strand)
    assert run("decode", "-", *WIDE, "--block", 40, stdin=strand).data == DATA


def test_a_plan_sets_the_band_beside_no_window(run):
    c = Constraint(max_run=3, gc=(0.45, 0.55), window=(50, 0.4, 0.6))
    found = plan(c, 150)
    assert (found.bits, found.band, found.bits_without_window) == (291, (-5, 6), 297)
    assert plan(c, 49).band is None
    assert run("plan", "-n", 150, *WIDE).out.splitlines()[2].split()[:3] == ["150", "296", "297"]
    assert shortest_length(c, 40) == shortest_length(c.replace(window=None), 40)
    assert shortest_length(c, 291) == 150


@pytest.mark.parametrize(
    ("keywords", "band"),
    [
        ({"window": (20, 0.3, 0.7)}, (-4, 5)),
        ({"window": (51, 0.4, 0.6)}, (-5, 5)),
        ({"window": (2000, 0.45, 0.55)}, None),
        ({"window": [(50, 0.25, 0.75), (100, 0.45, 0.55), (6, 0.2, 0.8)]}, (-5, 6)),
        ({"window": (50, 0.4, 0.6), "prefix": "GCGCGCGCG"}, (-2, 9)),
        ({"window": (50, 0.4, 0.6), "drift": (-1, 40)}, (-1, 10)),
        ({"window": (50, 0.4, 0.6), "drift": (-3, 3)}, (-3, 3)),
        ({"window": (50, 0.6, 0.8)}, None),
        ({"window": (50, 0.4, 0.6), "prefix": "AAATTTAAATTT"}, None),
        ({"window": (50, 0.4, 0.6), "suffix": "AAATTTAAATTT"}, None),
        ({"window": (50, 0.25, 0.75), "gc": (0.4, 0.45)}, (-16, 9)),
        ({"window": (50, 0.25, 0.75), "gc": (0.35, 0.4)}, None),
        ({"window": (50, 0.4, 0.6), "gc": (0.5, 0.5), "suffix": "GCGCGCGC"}, (-8, 3)),
        ({"window": (18, 0.25, 0.75), "max_run": 3}, (-4, 5)),
        ({"window": (12, 0.25, 0.75), "max_run": 3}, None),
    ],
)
def test_the_band_is_fixed_by_the_format(keywords, band):
    assert with_band(Constraint(**keywords), 150).drift == band
    assert not band or "gc" not in keywords or count(Constraint(**keywords, drift=band), 150)


@given(st.integers(2, 8), st.integers(0, 5), st.integers(5, 10), st.integers(0, 9))
def test_the_band_is_the_widest_that_guarantees_the_window(size, low, high, shift):
    window = size, Fraction(low, 10), Fraction(high, 10)
    width, c = band_width(window), Constraint(alphabet="01", window=window)

    def holds(width):
        start = min(shift, width)
        inside = all_strands(Constraint(alphabet="01", drift=(-start, width - start)), 9)
        return all(obeys(c, strand) for strand in inside)

    assert width < 1 or holds(width)
    if 0 <= width < min(size, 4):
        assert not holds(width + 1) or size + width >= 9


def test_a_chain_needs_a_band_for_a_window_of_any_size():
    assert with_band(Constraint(window=(2000, 0.45, 0.55))).drift == (-100, 101)


def test_a_wide_window_that_leaves_out_half_is_refused():
    with pytest.raises(LimitError, match="leaves out half"):
        Codebook(with_band(Constraint(window=(50, 0.6, 0.8))), 150)


def test_an_enzyme_forbids_its_site_on_both_strands_and_no_other_motifs(run):
    pool = run("encode", "data", "--enzyme", "BsaI", "--enzyme", "ecori", "--avoid", "AAAC").out
    assert " avoid=AAAC,GAATTC,GAGACC,GGTCTC\n" in pool and "Bsa" not in pool
    assert "IUPAC" in run("count", "-n", 4, "--avoid", "Dam").err
    assert run("count", "-n", 4, "--avoid", "GANTC", "--avoid", "Gatc").err == ""


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("count -n 9 --avoid EcoRI", "--enzyme EcoRI"),
        ("count -n 9 --enzyme BsaX", "nearest are BsaXI"),
        ("count -n 9 --enzyme BsaI --alphabet 01", "DNA or RNA"),
        ("count -n 9 --rule data", "data"),
        ("count -n 9 --rule rule.json --alphabet 01", "over the alphabet ACGT"),
        ("count -n 9 --max-run X=2", "'X'"),
        ("count -n 9 --max-run G=", "whole number"),
        ("count -n 9 --drift 3", "LOW:HIGH"),
        ("encode data --cycles 340 --block 50", "budget of cycles"),
        ("count -n 9 --match A.* --match .*T", "only once"),
        ("encode data --window 50:25:75 --gc 35:40", "no room for these primers or this GC range"),
        ("count -n 150 --window 50:25:75 --gc 40:45", "add --drift -16:9"),
        ("encode data --match (NNK)* --block 100", "a multiple of 3"),
        ("encode data --match A*C* --block 100", "too few long strands"),
        ("encode data --min-run T=2 --suffix AGATCG", "without the suffix"),
        ("encode data --cycles 100", "more than 100 cycles"),
        ("encode data --drift -1:1 --prefix GGG", "the prefix GGG itself breaks drift"),
        ("encode data --avoid GAATTC --suffix GAATTC", "--exempt-primers"),
        (
            "plan --bits 12 --alphabet 012 --weighted 02 --max-run 3 --gc 0:50 --avoid 11 "
            "--avoid 101 --avoid 000",
            "the capacity is 0",
        ),
    ],
)
def test_a_refusal_names_the_cause(run, command, message):
    refused = run(*command.split())
    assert refused.status in (1, 2) and message in refused.err


def test_the_shortest_length_is_found_where_the_capacity_is_0():
    slow = Constraint(alphabet="01", avoid="10")
    assert shortest_length(slow, 8) == 255
    budget = Constraint(cycles=60)
    assert count(budget, (n := shortest_length(budget, 40)) - 1) < 2**40 <= count(budget, n)


def test_damaged_rules_in_a_header_are_named(run):
    pool = run("encode", "data", "--rule", "rule.json").out
    assert "damaged" in run("decode", "-", stdin=pool.replace("rules=eN", "rules=eNA")).err


def test_a_pool_whose_settings_have_a_range_decodes(run):
    path = FROZEN.parent / "match-range-1.fasta"
    message = (FROZEN.parent / "format-1/message.bin").read_bytes()
    assert run("decode", path).data == message
    # With the flags alone, the note gives the spelling that the pool was made with.
    reads, flags = "\n".join(strands_of(path.read_text())), ["-n", 60, "--max-run", 3, "--match"]
    failed = run("decode", "-", *flags, "[A-C]*[G-T]N{3}", stdin=reads)
    assert failed.status and "write ABC" in failed.err and "write GHKMNRST" in failed.err
    assert run("decode", "-", *flags, "[ABC]*[GHKMNRST]N{3}", stdin=reads).data == message


@pytest.mark.parametrize("alphabet", ["0,1", "A-Z", "0..3", "[01]", "0,1,2", "A/C"])
def test_an_alphabet_that_looks_like_a_list_or_a_range_is_remarked_on(run, alphabet):
    assert "write them all out" in run("count", "-n", 2, "--alphabet", alphabet).err


@pytest.mark.parametrize("alphabet", ["01", "ACGT-", "-0+", "[]ab"])
def test_a_plain_alphabet_gets_no_remark(run, alphabet):
    assert not run("count", "-n", 2, "--alphabet", alphabet).err


def test_every_enzyme_goes_by_its_name_in_the_catalogues():
    for name, facts in rest_dict.items():
        assert facts["site"].split("|")[0] in enzyme_sites(name.replace("_", "-"))
    assert enzyme_sites("CviKI-1") == ["RGCY"]
