import hashlib
import math
import random
import re
from collections import Counter
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import obeys, weight

from dnaenum import Constraint, ConstraintError, DataError, ParameterError, paper
from dnaenum.constructions import (
    CODES,
    Blawat,
    Code,
    ConstructionI,
    ConstructionII,
    EightTen,
    FourMode,
    Guarantee,
    Knuth,
    TwoMode,
    WeakKnuth,
    make_code,
)
from dnaenum.constructions.quaternary import valid_words
from dnaenum.constructions.standings import survey
from dnaenum.paper.tables import printed_cells

SAMPLES = [b"", b"\x07", bytes(200), b"\xff" * 200, random.Random(1).randbytes(501)]
CASES = [(name, None) for name in CODES] + [
    (name, n) for name, entry in CODES.items() if not entry.fixed_length for n in (12, 260)
]


@pytest.mark.parametrize(("name", "n"), CASES)
def test_round_trips_keep_the_guarantee_across_joints(name, n):
    code = make_code(name, length=n)
    for data in SAMPLES:
        strand = code.encode(data)
        assert code.decode(strand, len(data)) == data
        assert obeys(code.guarantee.constraint(len(strand) // code.length), strand)


@given(
    st.sampled_from(["binary-rll", "two-mode", "four-mode"]),
    st.integers(1, 4),
    st.integers(1, 14),
    st.binary(max_size=30),
)
def test_run_limited_codes_at_every_small_size(name, m, n, data):
    code = make_code(name, Constraint(max_run=m), n)
    strand = code.encode(data)
    assert obeys(Constraint(max_run=m), strand)
    assert code.decode(strand, len(data)) == data


@pytest.mark.parametrize(
    ("table", "name"), [("Rm0", "binary-rll"), ("Rm1", "two-mode"), ("Rm2", "four-mode")]
)
def test_measured_rates_match_every_cell_of_the_rate_tables(table, name):
    for (row, m), printed in printed_cells(table)[1].items():
        code = make_code(name, Constraint(max_run=m), int(row))
        data = random.Random(m).randbytes(20 * code.bits)  # A whole number of codewords.
        strand = code.encode(data)
        rate = Fraction(8 * len(data), len(strand))
        assert code.decode(strand, len(data)) == data
        assert rate == getattr(paper, table.replace("R", "R_"))(m, int(row))
        assert f"{float(rate) / float(paper.C_q(4, m)):.3f}" == printed


def test_the_balanced_code_has_rate_one_plus_l_over_n_and_keeps_a_lopsided_range():
    rules = Constraint(gc=(0.2, 0.35))
    code = make_code("balanced", rules, 40)
    assert code.rate == 1 + Fraction(
        int(math.log2(sum(math.comb(40, k) for k in range(8, 15)))), 40
    )
    assert all(obeys(rules, word) for word in code.encode_words([0, 2**code.bits - 1, 3**40]))


def test_8b10b_has_all_512_words_of_the_package_encdec8b10b():
    code = EightTen()
    minus = [next(code.encode_words([byte])) for byte in range(256)]
    plus = [list(code.encode_words([3, byte]))[1] for byte in range(256)]  # D.3.0 flips it.
    assert (
        hashlib.sha256("".join(minus + plus).encode()).hexdigest()
        == "28cbb5e771dea2773ac0a1547c9a6e140adcd71a3af81a2eb1005e98190d3f58"
    )


def test_8b10b_strays_by_at_most_one_letter():
    code = make_code("8b10b")
    strand = code.encode(SAMPLES[-1])
    assert code.rate == Fraction(9, 5)
    excess = {5 * p - weight(Constraint(), strand[: 10 * p]) for p in range(len(strand) // 10)}
    assert excess == {0, 1}


@pytest.mark.parametrize("n", [4, 6, 10, 12, 16])
def test_knuth_balances_every_word_exactly(n):
    code = Knuth(n)
    words = list(code.encode_words(range(2**code.bits)))
    assert {(len(word), word.count("1")) for word in words} == {(n, n // 2)}
    assert list(code.decode_words(words)) == list(range(2**code.bits))


@pytest.mark.parametrize(("p0", "prefix"), [(1, 2), (2, 4), (3, 6), (4, 6)])
def test_the_weak_knuth_guarantee_is_the_true_worst_case(p0, prefix):
    for size in range(1, 12):
        code = WeakKnuth(size + prefix, p0)
        words = list(code.encode_words(range(2**size)))
        worst = max(abs(Fraction(word.count("0"), len(word)) - Fraction(1, 2)) for word in words)
        assert code.guarantee.gc == (Fraction(1, 2) - worst, Fraction(1, 2) + worst)
        assert list(code.decode_words(words)) == list(range(2**size))


def test_weak_knuth_takes_as_many_positions_as_the_range_needs():
    assert [
        make_code("weak-knuth", Constraint(gc=gc)).binary.p0 for gc in ((0.25, 0.75), (0.48, 0.52))
    ] == [1, 5]


def test_two_mode_words_decode_alone():
    code, values = TwoMode(6, 2), random.Random(2).choices(range(2**10), k=200)
    assert [next(code.decode_words([word])) for word in code.encode_words(values)] == values


def test_four_mode_drops_the_worst_unbalance_first():
    code = FourMode(5, 3)
    for last in "GCAT":
        lead = next(v for v in range(512) if next(code.encode_words([v]))[-1] == last)
        words = {list(code.encode_words([lead, value]))[1] for value in range(512)}
        assert all(word[0] != last for word in words)
        assert Counter(abs(2 * weight(Constraint(), word) - 5) for word in words) == {1: 480, 3: 32}


def test_blawat():
    words = [valid_words(byte) for byte in range(256)]
    assert Counter(map(len, words)) == {3: 208, 2: 48}
    ends = {word[-3:] for options in words for word in options}
    starts = {word for options in words for word in options}
    assert not re.search(r"(.)\1\1\1", " ".join(a + b for a, b in product(ends, starts)))
    assert Blawat().decode("ACAGTACCGAACGGC", 3) == b"\x1b" * 3
    as_chamaeleo_writes_it = "d2ca440c9fcd80462df964c57f99dcf8ec965d976c9db56f28e0bbcb5789d477"
    assert (
        hashlib.sha256(Blawat().encode(bytes(range(256))).encode()).hexdigest()
        == as_chamaeleo_writes_it
    )


def test_binary_combined_is_within_a_bit_of_the_papers_redundancy():
    losses = set()
    for m, n in product((2, 3, 4), range(20, 50, 3)):
        code = make_code("binary-combined", Constraint(max_run=m, gc=(0.45, 0.55)), n)
        losses.add(2 * n - code.bits - math.ceil(paper.r_2(m, n, 0.05)))
    assert losses == {0, 1}


class Manchester(Code):
    length, bits = 2, 1
    guarantee = Guarantee(max_run=2, gc=(Fraction(1, 2), Fraction(1, 2)))

    def encode_words(self, values):
        return (["01", "10"][value] for value in values)

    def decode_words(self, words):
        return ({"01": 0, "10": 1}[word] for word in words)


def test_the_constructions_take_a_users_own_binary_code():
    first, second = ConstructionI(Manchester()), ConstructionII(Manchester())
    # u = 10 and y = 01, so v = y + 2u = (2, 1) and v = u + 2y = (1, 2), with G, C, A, T = 0..3.
    assert (next(first.encode_words([0b101])), next(second.encode_words([0b101]))) == ("AC", "CA")
    assert (str(first.guarantee), str(second.guarantee)) == ("max run 2, GC 50%", "max run 2")
    for code in (first, second):
        assert code.decode(code.encode(SAMPLES[-1]), 501) == SAMPLES[-1]
    with pytest.raises(ParameterError, match="not a string of 5 bits"):
        ConstructionI(Blawat()).encode(b"x")


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("balanced", {"max_run": 3}),
        ("knuth", {"gc": (0.2, 0.4)}),
        ("blawat", {"max_run": 2}),
        ("two-mode", {"gc": (0.45, 0.55)}),
        ("8b10b", {"gc": (0.5, 0.5)}),
        ("four-mode", {"avoid": "GAATTC"}),
        ("binary-combined", {"prefix": "AC"}),
        ("binary-rll", {"alphabet": "01"}),
    ],
)
def test_a_rule_that_is_not_guaranteed_is_refused(name, keywords):
    with pytest.raises(ConstraintError, match=f"{name} cannot guarantee"):
        make_code(name, Constraint(**keywords))


@pytest.mark.parametrize("name", CODES)
def test_a_foreign_letter_is_an_error(name):
    code = make_code(name)
    strand = code.encode(SAMPLES[-1])
    for place in (0, 3, len(strand) - 1):
        with pytest.raises(DataError, match="not a codeword"):
            code.decode(strand[:place] + "N" + strand[place + 1 :], 501)


def test_no_code_that_meets_the_rules_beats_the_enumerative_one():
    rows = {row.name: row for row in survey(Constraint(max_run=3, gc=(0.45, 0.55)), 151)}
    fit = [row for row in rows.values() if not row.problem]
    assert {"enumerative", "chain", "binary-combined"} <= {row.name for row in fit}
    assert max(row.rate for row in fit) == rows["enumerative"].rate
    assert "even length" in rows["knuth"].problem
    assert rows["blawat"].problem == "misses GC 45-55%"
