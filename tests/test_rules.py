"""Every kind of rule against its literal reading."""

import dataclasses
import pickle
import re
from itertools import product

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from oracle import all_strands, any_constraints, obeys, patterns, python_pattern

from dnaenum import (
    Chain,
    Codebook,
    Constraint,
    ConstraintError,
    EmptyCodebookError,
    LimitError,
    Rule,
    Tally,
    count,
    distribution,
    plan,
)
from dnaenum.machines import machine_for
from dnaenum.notes import listening
from dnaenum.rules import KEYWORDS
from dnaenum.storage.format.settings import Settings


def length_for(c):
    return {2: 10, 3: 6, 4: 5}[len(c.alphabet)]


def with_primers(c, free):
    words = map("".join, product(c.alphabet, repeat=free))
    return [c.prefix + word + c.suffix for word in words]


@settings(max_examples=150)
@given(any_constraints(), st.integers(0, 5))
@example(Constraint(max_run=1, prefix="AAC", suffix="GTT", exempt_primers=True), 0)
@example(Constraint(window=(3, 0.3, 0.7), prefix="GGGG", suffix="AAAC", exempt_primers=True), 1)
@example(Constraint(window=(3, 0.3, 0.7), suffix="AAAA", exempt_primers=True), 5)
@example(Constraint(min_run=3, prefix="CA", suffix="AG", exempt_primers=True), 5)
@example(Constraint(tandem=(2, 1), prefix="ACAC", suffix="GTGT", exempt_primers=True), 2)
@example(Constraint(avoid=["AC", "GTAC"], suffix="TAC", exempt_primers=True), 2)
@example(Constraint(drift=(-2, 3), gc=(0.5, 0.7), prefix="G"), 0)
def test_check_count_and_order_follow_the_literal_rules(c, fewer):
    strands = with_primers(c, length_for(c) - fewer)
    allowed, n = [strand for strand in strands if obeys(c, strand)], len(strands[0])
    assert [strand for strand in strands if c.allows(strand)] == allowed
    assert count(c, n) == len(allowed)
    weights = [c.weight(strand) for strand in allowed]
    assert distribution(c, n) == [weights.count(w) for w in range(n + 1)]
    if allowed:
        book = Codebook(c, n)
        assert [book.unrank(i) for i in range(book.size)] == allowed
        assert [book.rank(strand) for strand in allowed[::7]] == list(range(0, book.size, 7))


@given(any_constraints())
def test_a_constraint_survives_settings_and_pickling(c):
    text = str(Settings(c.keywords(), 150))
    assert re.fullmatch(r"[\w=%:,./~ -]+", text)
    assert Constraint(**Settings.find(f">a {text}\n").rules) == c
    assert {pickle.loads(pickle.dumps(c)), Constraint(**c.keywords())} == {c}


@given(any_constraints(), st.binary(max_size=6))
def test_chains_obey_the_rules_or_are_refused(c, data):
    try:
        chain = Chain(c, 12)
    except ConstraintError as error:
        assert c.cycles and "budget of cycles" in str(error)
    except EmptyCodebookError:
        pass
    else:
        strand = chain.encode(data)
        assert obeys(c.replace(match=None), strand) and c.allows(strand)
        assert chain.decode(strand, len(data)) == data


@settings(max_examples=25)
@given(c=any_constraints())
def test_batches_give_the_strands_of_the_ranks(engine, c):
    n = len(c.prefix + c.suffix) + 6
    if count(c, n) > 1:
        book, data = Codebook(c, n), bytes(range(7, 250, 9))
        strands = book.encode(data)
        assert all(obeys(c, strand) for strand in strands)
        assert strands[0] == book.unrank(int.from_bytes(data) >> 8 * len(data) - book.bits)
        assert book.decode(strands, len(data)) == data


def test_a_constraint_pickled_before_the_newer_keywords_opens():
    stored = bytes.fromhex(
        "800495a8000000000000008c12646e61656e756d2e636f6e73747261696e74948c0a436f6e737472"
        "61696e749493942981947d94288c08616c706861626574948c0441434754948c076d61785f72756e"
        "944b038c026763944e8c087765696768746564948c024347948c0677696e646f77944e8c0561766f"
        "6964948c064747544354439485948c0c626f74685f737472616e647394898c06707265666978948c"
        "024143948c06737566666978948c009475622e"
    )
    assert pickle.loads(stored) == Constraint(max_run=3, avoid="GGTCTC", prefix="AC")


@pytest.mark.parametrize(
    ("keywords", "strand", "found"),
    [
        ({"max_run": {"G": 2}}, "AAAAGGG", [("max_run", 5)]),
        ({"min_run": 2}, "ACCGTT", [("min_run", 1), ("min_run", 4)]),
        ({"drift": (-1, 2)}, "GCGGAAAAAA", [("drift", 3), ("drift", 10)]),
        ({"tandem": (3, 2)}, "TACACACGAAAAAAC", [("tandem", 9), ("tandem", 2)]),
        ({"match": "(NNK)*"}, "AAGCCA", [("match", 6)]),
        ({"match": "(NNK)*"}, "AAGC", [("match", 4)]),
        ({"cycles": 4}, "CAT", [("cycles", 2)]),
        ({"rules": Tally.occurrences("CG").between(0, 1)}, "CGACGT", [("rules", 5)]),
        ({"window": [(2, 0, 0.5), (4, 0.25, 1)]}, "GCAAAA", [("window", 1), ("window", 3)]),
        ({"avoid": "GAT", "prefix": "GATG", "exempt_primers": True}, "GATGAT", [("avoid", 4)]),
    ],
)
def test_a_breach_has_its_position(keywords, strand, found):
    assert [v[:2] for v in Constraint(**keywords).violations(strand)] == found


def test_equal_rules_have_one_spelling():
    assert Constraint(max_run=dict.fromkeys("ACGT", 3)).max_run == 3
    assert Constraint(max_run={"g": 2, "A": 4}).max_run == {"A": 4, "G": 2}
    assert Constraint(max_run={}, window=[]) == Constraint()
    assert Constraint(window=[(10, 0.3, 0.7)]) == Constraint(window=(10, 0.3, 0.7))
    c = Constraint(min_run={"C": 2}, window=[(10, 0.3, 0.7), (6, 0, 0.9)], drift=[-3, 3])
    assert (
        c.window[0][0] == 6 and eval(repr(c), {**globals(), "Fraction": type(c.window[0][1])}) == c
    )


def test_motifs_and_primers_as_catalogues_print_them():
    typed = Constraint(avoid=["G^AATTC", "GGTCTC(1/5)", "G/GATCC"], prefix="5'-ACG UAC-3'")
    assert typed == Constraint(avoid=["GAATTC", "GGTCTC", "GGATCC"], prefix="ACGTAC")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"max_run": {"X": 2}}, "'X'"),
        ({"max_run": {"AC": 2}}, "one letter"),
        ({"min_run": {"A": 0}}, "at least 1"),
        ({"drift": (1, 3)}, "starts at 0"),
        ({"drift": 3}, r"\(low, high\)"),
        ({"drift": (-1.5, 3)}, "whole number"),
        ({"tandem": (0, 2)}, "unit"),
        ({"cycles": -1}, "at least 0"),
        ({"window": [(10, 0.3, 0.7), (6, 0)]}, "size, low, high"),
        ({"avoid": "GAATTC GGATCC"}, "' '"),
        ({"avoid": "GAATTC/GGATCC"}, "'/'"),
        ({"avoid": "GAATTC|GGATCC"}, r"'\|'"),
        ({"match": r"(..)\1"}, "backreference, which is not regular"),
        ({"match": "(?!A).*"}, "lookahead"),
        ({"match": "(?<=A)C"}, "lookbehind"),
        ({"match": "A(?R)?T"}, "recursion"),
        ({"match": "(AC"}, "no regular expression"),
        ({"match": "A{3,2}"}, "no regular expression"),
        ({"match": "AX*"}, "'X'"),
        ({"match": "(" * 2000 + ")" * 2000}, "nested"),
        ({"match": 5}, "string"),
        ({"rules": ["AC"]}, "Rule objects"),
        ({"rules": [Tally.runs()]}, "between"),
        ({"rules": [Rule.matching("01", "0*")]}, "over the alphabet 01"),
        ({"rules": [Tally.letters({"1": 1}).between(0, 1)]}, "'1'"),
    ],
)
def test_a_bad_rule_is_named(keywords, message):
    with pytest.raises(ConstraintError, match=message):
        Constraint(**keywords)


@pytest.mark.parametrize(
    "work",
    [
        lambda: Rule("01", 0, lambda ones, letter: ones + 1),
        lambda: Rule("01", "", lambda zeros, letter: zeros + "0"),
        lambda: Rule("01", 2, lambda power, letter: power * power),
        lambda: Rule.matching("01", "((0{1000}){1000}){1000}"),
        lambda: count(Constraint(drift=(-(10**6), 10**6)), 10**7),
        lambda: count(Constraint(cycles=10**6), 10**6),
        lambda: count(Constraint(tandem=(500, 2)), 10**4),
    ],
)
def test_a_machine_past_the_limit_is_refused(work):
    with pytest.raises(LimitError):
        work()


@settings(max_examples=150)
@given(st.sampled_from(["ACGT", "01"]).flatmap(lambda a: st.tuples(st.just(a), patterns(a))))
def test_expressions_match_what_re_matches(given):
    c = Constraint(alphabet=given[0], match=given[1])
    rule, pattern = Rule.matching(*given), re.compile(python_pattern(c))
    for n in range(length_for(c)):
        for word in with_primers(c, n):
            assert rule.allows(word) == bool(pattern.fullmatch(word)), word


@pytest.mark.parametrize(
    ("alphabet", "pattern", "same"),
    [
        ("ACGT", "^nnk$", "..[GT]"),
        ("ACGT", "[^R]{,2}", "Y?Y?"),
        ("ACGU", "ATG", "AUG"),
        ("ACGT", r"(?:\w)+?", "N+"),
        ("+-", r"(\+-)*", "([+][^+])*"),
    ],
)
def test_spellings_of_one_expression(alphabet, pattern, same):
    assert Rule.matching(alphabet, pattern) == Rule.matching(alphabet, same)


def test_rules_are_values():
    def step(zeros, letter):
        if letter == "1":
            return 0 if zeros >= 2 else None
        return zeros + 1 if zeros < 7 else None

    rule, other = Rule("01", 2, step), Rule.matching("10", ".*00")
    assert rule == Rule.matching("10", "0{0,5}(10{2,7})*(10{0,7})?") != other
    assert {Rule.from_json(rule.to_json()), pickle.loads(pickle.dumps(rule)), ~~rule} == {rule}
    assert ~(rule & other) == ~rule | ~other
    assert (rule & ~rule).allows("") is False and rule | ~rule == Rule.matching("01", ".*")
    assert all_strands(Constraint(alphabet="10", avoid="11"), 4) == [
        Codebook(Constraint(alphabet="10", rules=~Rule.matching("01", ".*11.*")), 4).unrank(i)
        for i in range(8)
    ]
    with pytest.raises(AttributeError):
        rule.alphabet = "AB"


def test_a_rule_file_may_name_its_states():
    text = '{"alphabet": "01", "start": "a", "moves": {"a": {"0": "a", "1": "b"}, "b": {"0": "a"}}}'
    assert Rule.from_json(text) == Rule.from_json('{"alphabet": "01", "match": "(1?0)*1?"}')
    ending = Rule.from_json(text[:-1] + ', "accept": ["b"]}')
    assert ending == Rule.matching("01", "(1?0)*1")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "must be JSON"),
        ("[]", "JSON object"),
        ('{"alphabet": "01", "start": 0}', "no 'moves'"),
        ('{"alphabet": "01", "match": "0", "accepts": []}', "'accepts'"),
        ('{"alphabet": "01", "start": 1, "moves": [{}]}', "start is 1"),
        ('{"alphabet": "01", "start": 0, "moves": [{"0": 3}]}', "is 3, which is no state"),
        ('{"alphabet": "01", "start": 0, "moves": [{"2": 0}]}', "no letter"),
        ('{"alphabet": "01", "start": 0, "moves": [{"0": 0, "0": null}]}', "twice"),
        ('{"alphabet": "01", "start": 0, "moves": [[0, 0]]}', "each state's letters"),
        ('{"alphabet": "01", "start": 0, "moves": [{}], "accept": [[0]]}', "accept"),
        ('{"alphabet": 1, "start": 0, "moves": [{}]}', "alphabet"),
    ],
)
def test_a_malformed_rule_file_is_named(text, message):
    with pytest.raises(ConstraintError, match=message):
        Rule.from_json(text)


def test_a_failing_step_shows_its_call():
    with pytest.raises(ConstraintError, match=r"step\(0, 'A'\) raised ValueError") as caught:
        Rule("AC", 0, lambda state, letter: int(letter))
    assert isinstance(caught.value.__cause__, ValueError)
    with pytest.raises(ConstraintError, match="hashable"):
        Rule("AC", 0, lambda state, letter: [letter])


def test_a_notebook_shows_rules_and_plans_with_their_text_escaped(monkeypatch):
    monkeypatch.setenv("PATH", "")
    c = Constraint(alphabet="<b", max_run=2, avoid="<b<")
    assert "avoid &lt;b&lt;" in c._repr_html_()
    assert "cost of avoid" in plan(c, 9)._repr_html_()
    table = Rule.matching("<b", "<b*")._repr_html_()
    assert "&lt;" in table and table.count("yes") == 1


def test_a_chain_whose_blocks_cannot_follow_each_other_is_refused():
    with pytest.raises(EmptyCodebookError):
        Chain(Constraint(match="(NN)*", prefix="A", gc=(0.4, 0.6)), 1001)


def test_a_long_counter_is_minimised():
    assert len(machine_for(Constraint(alphabet="01", cycles=20_000))) == 20_001


@pytest.mark.parametrize(
    ("alphabet", "ranges", "letters"),
    [
        ("ACGT", "A-C", "AC"),
        ("ACGT", "^A-C", "GT"),
        ("ACGT", "c-g", "CG"),
        ("ACGT", r"\x41-\x43", "AC"),
        ("ACGT", "G-Z", "GT"),
        ("ACGT", "A-CK", "ACGT"),
        ("ACGT", "ABC", "ACGT"),
        ("ACGU", "G-T", "G"),
        ("acgt", "A-C", "ac"),
        ("ABCD", "A-C", "ABC"),
    ],
)
def test_a_range_covers_only_the_letters_of_the_alphabet(alphabet, ranges, letters):
    c = Constraint(alphabet=alphabet, match=f"[{ranges}]*")
    assert "".join(filter(c.allows, alphabet)) == letters
    assert count(c, 3) == len(letters) ** 3
    assert Rule.matching(alphabet, f"[{ranges}]*") == Rule.matching(alphabet, f"[{letters}]*")
    assert pickle.loads(pickle.dumps(c)) == Constraint.from_settings(c.settings()) == c


def test_a_range_of_iupac_codes_alone_is_refused():
    with pytest.raises(ConstraintError, match="write RS for the IUPAC codes"):
        Constraint(match="[R-S]*")


def test_a_stored_range_keeps_the_meaning_that_made_its_strands():
    frozen = (
        b"ccopy_reg\n_reconstructor\n(cdnaenum.constraint\nConstraint\nc__builtin__\nobject\nNtR"
        b"(dValphabet\nVACGT\nsVmatch\nV[A-C]*\nsb."
    )
    assert count(pickle.loads(frozen), 3) == 64
    assert count(Constraint.from_settings({"match": "%5BA-C%5D%2A"}), 3) == 64


def test_every_listed_rule_is_a_field_of_constraint():
    """A rule with no field would be accepted, and then left out of every count."""
    assert set(KEYWORDS) == {field.name for field in dataclasses.fields(Constraint)}


def test_an_unknown_setting_in_a_header_gets_a_note():
    said = []
    with listening(said.append):
        Settings.find(f">a {Settings({'max_run': 3}, 150, 10, 'knuth', 3, 5, 'ab')}\n")
        assert not said
        found = Settings.find(">a dnaenum=1 length=150 max_run=3 max_g=20\n")
    assert found == Settings({"max_run": 3}, 150)
    assert len(said) == 1 and "max_g" in said[0]
