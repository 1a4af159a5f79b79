"""Damaged reads to strands, with a set of strands as the check."""

import random
import re
from contextlib import nullcontext
from functools import cache
from itertools import islice, product

import numpy as np
import pytest
from rapidfuzz.distance import Levenshtein

from dnaenum import Codebook, Constraint, progress
from dnaenum._util.nucleotides import reverse_complement
from dnaenum.errors import ParameterError
from dnaenum.pool import decode_pool, encode_pool
from dnaenum.reads import Mender, Shape, Trust, joined
from dnaenum.storage.reconstruct import reconstruction as mender
from dnaenum.storage.reconstruct import trimming
from dnaenum.storage.reconstruct.candidates import likeliest, one_edit, two_edits
from dnaenum.storage.reconstruct.clustering import Cluster, Effort, Index
from dnaenum.storage.reconstruct.consensus import Channel, edit_gains, edit_odds

DNA = Shape("ACGT", 100)
LEFT, RIGHT = "ACACGACGCTCTTCCGATCT", "GTCAGTTGACCATGCAAGTC"
ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC" + "G" * 80


@pytest.fixture
def rng():
    return random.Random(15)


def word(rng, length, alphabet="ACGT"):
    return "".join(rng.choices(alphabet, k=length))


def pool(rng, count, shape=DNA):
    return [
        shape.prefix + word(rng, shape.free, shape.alphabet) + shape.suffix for _ in range(count)
    ]


def damaged(rng, text, rate, alphabet="ACGT"):
    """Half of the errors are substitutions, 40% deletions and 10% insertions."""
    letters = []
    for letter in text:
        dice = rng.random() / rate
        if dice < 0.5:
            letters.append(rng.choice(alphabet.replace(letter, "")))
        elif dice >= 0.9:
            letters.append(letter + (rng.choice(alphabet) if dice < 1 else ""))
    return "".join(letters)


def sequenced(rng, strands, rate, depth, alphabet="ACGT"):
    return [damaged(rng, strand, rate, alphabet) for strand in strands for _ in range(depth)]


def either_way(rng, reads):
    return [reverse_complement(read) if rng.random() < 0.5 else read for read in reads]


def mend(shape, strands, reads, known=()):
    """The strands that were found, each with the trust at which it first came, and the mender."""
    right, found = set(strands), {}
    worker = Mender(shape, lambda candidates: [each in right for each in candidates])
    for candidates, trust in worker.rounds(reads, known):
        assert {len(each) for each in candidates} == {shape.length}
        assert trust >= Trust.CONSENSUS or right.issuperset(candidates)
        found = dict.fromkeys(right.intersection(candidates), trust) | found
    return found, worker


def plain_likelihood(draft, read, channel, q):
    """The sum over every alignment, against random letters."""
    substitution, deletion, insertion = channel

    @cache
    def rest(i, j):
        total = float(i == len(draft) and j == len(read))
        if j < len(read):
            total += insertion * rest(i, j + 1)
        if i < len(draft):
            total += deletion * rest(i + 1, j)
        if i < len(draft) and j < len(read):
            chance = 1 - substitution - deletion if draft[i] == read[j] else substitution / (q - 1)
            total += q * chance * rest(i + 1, j + 1)
        return total

    return rest(0, 0)


def edited(draft, alphabet, place, edit):
    new = [*alphabet, "", *alphabet][edit]
    return draft[:place] + new + draft[place + (edit <= len(alphabet)) :]


@pytest.mark.parametrize("alphabet", ["ACGT", "abcdef"])
def test_the_odds_of_each_edit_are_those_of_the_edited_draft(rng, alphabet):
    channel, q = Channel(0.06, 0.08, 0.02), len(alphabet)
    drafts = [word(rng, length, alphabet) for length in (36, 33)]
    reads = [d[:10] + damaged(rng, d[10:-10], 0.25, alphabet) + d[-10:] for d in drafts]
    odds = edit_odds(Shape(alphabet, 36), channel, drafts, np.arange(2), reads)
    for number, (draft, read) in enumerate(zip(drafts, reads, strict=True)):
        before = plain_likelihood(draft, read, channel, q)
        for place, edit in product(range(12, 22, 2), range(2 * q + 1)):
            after = plain_likelihood(edited(draft, alphabet, place, edit), read, channel, q)
            assert odds[place, edit, number] == pytest.approx(after / before, rel=0.03)


def test_each_neighbour_of_a_draft_has_one_gain():
    shape, drafts = Shape("ACG", 6), ["AACGGG", "CAC"]
    clusters = [Cluster(draft, {draft: 1}) for draft in drafts]
    [(_, gains)] = edit_gains(shape, Channel(0.1, 0.1, 0.1), clusters, 9)
    for draft, own in zip(drafts, gains, strict=True):
        texts = [edited(draft, "ACG", *cell) for cell in np.argwhere(np.isfinite(own))]
        words = ("".join(w) for n in range(8) for w in product("ACG", repeat=n))
        assert sorted(texts) == sorted(w for w in words if Levenshtein.distance(w, draft) == 1)


@pytest.mark.parametrize("text", ["aabca", "ccc", "abab"])
def test_edits_are_all_the_words_at_their_distance(text):
    for length in range(len(text) - 3, len(text) + 4):
        away = {"".join(w): Levenshtein.distance(w, text) for w in product("abc", repeat=length)}
        assert sorted(one_edit(text, "abc", length)) == [w for w in away if away[w] == 1]
        doubles = set(two_edits(text, "abc", length))
        assert {w for w in away if away[w] == 2} <= doubles <= {w for w in away if away[w] <= 2}


def test_guesses_come_likeliest_first():
    gains = np.full((5, 5), -np.inf, np.float32)
    gains[0, 1], gains[2, 2], gains[4, 4], gains[3, 1] = -1, -2, -4, -8
    assert [*filter(None, likeliest("0000", "01", gains, [4]))] == [
        *("1000", "0001", "1001"),  # 1; 2 + 4; 1 + 2 + 4
        *("0001", "1001", "0011", "1011"),  # the same with 8
    ]


def test_a_primer_is_found_at_its_edit_distance(rng):
    for size in (9, 32):
        primer = word(rng, size)
        reads = [word(rng, n) + damaged(rng, primer, 0.2)[3:] + "N" + word(rng, 9) for n in (0, 7)]
        edits = trimming._distances(DNA, primer, DNA.codes(reads)[0])
        for number, read in enumerate(reads):
            for end in range(len(read) + 1):
                inside = (Levenshtein.distance(primer, read[n:end]) for n in range(end + 1))
                cut = (Levenshtein.distance(primer[n:], read[:end]) for n in range(size + 1))
                assert edits[end, number] == min(*inside, *cut)


def test_the_index_finds_the_source_of_a_read_and_its_side(rng):
    strands = pool(rng, 300)
    reads = sequenced(rng, strands, 0.08, 1)
    reads[1::2] = map(reverse_complement, reads[1::2])
    index = Index(DNA, strands, Effort(3, 1, 4), 0.35)
    assert index.nearest(reads).tolist() == [2 * n + n % 2 for n in range(300)]
    assert set(index.nearest([*pool(rng, 50), "AC", "N" * 100]).tolist()) == {-1}


def test_strands_come_back_when_no_read_is_clean(rng):
    strands = pool(rng, 40)
    reads = either_way(rng, sequenced(rng, strands, 0.2, 25))
    assert not set(reads) & set(strands)
    assert set(mend(DNA, strands, reads)[0]) == set(strands)


@pytest.mark.parametrize(
    ("alphabet", "length", "rate"),
    [
        ("01", 200, 0.03),
        ("ACG", 120, 0.06),
        ("ACGU", 40, 0.04),
        ("acgt", 700, 0.06),
        ("αβγδεζηθικλμ", 50, 0.12),
    ],
)
def test_any_alphabet_and_length(rng, alphabet, length, rate):
    shape = Shape(alphabet, length)
    strands = pool(rng, 3000 // length + 1, shape)
    assert set(mend(shape, strands, sequenced(rng, strands, rate, 14, alphabet))[0]) == set(strands)


PRIMED = Shape("ACGT", 120, LEFT, RIGHT)
LIBRARIES = {
    "an extra cycle": (DNA, lambda rng, s: s + "A"),
    "an adapter": (DNA, lambda rng, s: (s + ADAPTER)[:150]),
    "flanks": (DNA, lambda rng, s: LEFT + s + RIGHT[:13]),
    "flanks longer than the strand": (Shape("ACGT", 60), lambda rng, s: LEFT * 2 + s + RIGHT * 2),
    "random flanks": (DNA, lambda rng, s: word(rng, 8) + s + word(rng, 5)),
    "staggered flanks": (DNA, lambda rng, s: LEFT[rng.randrange(6) :] + s + RIGHT),
    "primers": (PRIMED, lambda rng, s: s),
    "primers cut off": (PRIMED, lambda rng, s: s[20:-20]),
    "half a primer": (PRIMED, lambda rng, s: s[:-9]),
    "one primer": (Shape("ACGT", 100, LEFT), lambda rng, s: s),
    "short primers": (Shape("ACGT", 100, "ACGT", "GGATC"), lambda rng, s: s),
    "long primers": (Shape("ACGT", 160, LEFT + ADAPTER[13:33] + "TT", RIGHT * 2), lambda rng, s: s),
    "primers in flanks": (PRIMED, lambda rng, s: word(rng, rng.randrange(60)) + s + word(rng, 30)),
}


@pytest.mark.parametrize(("rate", "depth"), [(1e-9, 1), (0.07, 14)])
@pytest.mark.parametrize("library", LIBRARIES)
def test_the_strand_is_found_within_the_read(rng, library, rate, depth):
    shape, prepared = LIBRARIES[library]
    strands = pool(rng, 25, shape)
    reads = [damaged(rng, prepared(rng, s), rate) for s in strands for _ in range(depth)]
    if library != "an adapter":
        reads = either_way(rng, reads)
    found, _ = mend(shape, strands, reads)
    assert set(found) == set(strands)
    assert depth > 1 or set(found.values()) == {Trust.READ}


def test_a_strand_that_holds_an_adapter_is_not_cut(rng):
    strands = [*pool(rng, 30), word(rng, 70) + ADAPTER[:30]]
    assert set(mend(DNA, strands, [s + "C" for s in strands])[0]) == set(strands)


@pytest.mark.parametrize("shape", [DNA, Shape("ACGT", 5000)])
def test_tiny_pools_are_not_cut_by_chance(rng, shape):
    for _ in range(40):
        strands = pool(rng, rng.randint(1, 3), shape)
        assert trimming.Trimmer(shape).trimmed(strands * 2) == strands * 2


def test_strands_that_share_a_long_middle_stay_apart(rng):
    middle = word(rng, 45)
    strands = [word(rng, 30) + middle + word(rng, 25) for _ in range(30)]
    assert set(mend(DNA, strands, sequenced(rng, strands, 0.04, 10))[0]) == set(strands)


def test_trust_falls_with_the_number_of_tries(rng):
    shape = Shape("ACGT", 60)
    clean, unknown, voted, once, twice = strands = pool(rng, 5, shape)
    reads = [clean, unknown[:9] + "N" + unknown[10:], once[:30] + once[31:]]
    reads += [
        twice[:9] + twice[10:40] + twice[41:],
        *(voted[:n] + voted[n + 1 :] for n in (5, 25, 45)),
    ]
    assert mend(shape, strands, reads)[0] == {
        clean: Trust.READ,
        voted: Trust.CONSENSUS,
        unknown: Trust.CONSENSUS,
        once: Trust.EDITED,
        twice: Trust.GUESSED,
    }


def test_the_last_read_may_face_the_other_way(rng):
    last, *others = strands = pool(rng, 40)
    assert last in mend(DNA, strands, [*others, reverse_complement(last[:50] + last[51:])])[0]


def test_reads_of_known_strands_are_set_aside(rng):
    strands = pool(rng, 60)
    found, worker = mend(DNA, strands, sequenced(rng, strands, 0.05, 10), strands[3:])
    assert set(found) == set(strands[:3])
    assert worker.error_rate == pytest.approx(0.05, rel=0.1)


def test_a_check_may_be_learnt_from_the_candidates(rng):
    """As a pool's key is: nothing passes until five right strands have been offered."""
    strands, seen = set(pool(rng, 20)), set()
    worker = Mender(DNA, lambda batch: [len(seen) >= 5 and each in strands for each in batch])
    lone, *others = sorted(strands)
    for found in worker.rounds([lone[1:], *sequenced(rng, others, 0.1, 15)]):
        seen |= strands.intersection(found.strands)
    assert seen == strands


def test_reads_come_in_instalments(rng, monkeypatch):
    monkeypatch.setattr(mender, "_INSTALMENT", 8000)
    monkeypatch.setattr(mender, "_BATCH_LETTERS", 3000)
    strands = pool(rng, 30)
    reads = sequenced(rng, strands, 0.06, 12)
    rng.shuffle(reads)
    assert set(mend(DNA, strands, iter(reads))[0]) == set(strands)
    source = iter(reads)
    next(Mender(DNA, lambda batch: [False] * len(batch)).rounds(source))
    assert len(list(source)) > 200


def test_equal_reads_give_equal_rounds_and_show_progress(rng):
    strands, labels = pool(rng, 10), set()
    reads = sequenced(rng, strands, 0.12, 6)
    with progress.listening(lambda label, total: nullcontext(lambda amount: labels.add(label))):
        first, second = (
            list(Mender(DNA, lambda batch: [s in strands for s in batch]).rounds(reads))
            for _ in range(2)
        )
    assert first == second
    assert labels >= {"clustering reads", "taking the consensus", "checking candidates"}


@pytest.mark.parametrize("shape", [DNA, PRIMED, Shape("01", 5), Shape("ACGT", 41, LEFT, RIGHT)])
def test_junk_ends_after_few_checks(rng, shape):
    reads = [word(rng, rng.randrange(130)) for _ in range(600)]
    reads += ["", "N" * 100, "A" * 100, "A" * 99, "AC" * 50, "CA" * 50, "é\0" * 50, "G" * 10**5]
    sizes = []
    worker = Mender(shape, lambda batch: sizes.append(len(batch)) or [False] * len(batch))
    assert all(found.trust >= Trust.CONSENSUS for found in worker.rounds(reads))
    assert sum(sizes) < 400_000
    assert (worker.signs().reads, worker.signs().solved) == (len(reads), 0)


def test_unrelated_strands_are_clustered_only_once(rng):
    """Strands without runs are more alike than random ones, and some pairs meet by chance."""
    reads, labels = [re.sub(r"(.)\1\1+", r"\1\1", word(rng, 130))[:100] for _ in range(4000)], []
    with progress.listening(lambda label, total: labels.append(label) or nullcontext(int)):
        worker = mend(DNA, [], reads)[1]
    assert labels.count("clustering reads") == 1
    assert worker.signs().clusters > 40
    assert worker.error_rate is None


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda rng, strands: [], None),
        (lambda rng, strands: [(s[:70] + ADAPTER)[:100] for s in strands], "an adapter after 70 "),
        (lambda rng, strands: [s[:40] for s in strands], "about 40 letters .* mates are missing"),
        (lambda rng, strands: [ADAPTER[:100], "G" * 100] * 50, "no insert"),
        (lambda rng, strands: [LEFT * 15 + s + RIGHT * 15 for s in strands], "over 500 letters"),
        (lambda rng, strands: strands[:20], "too few reads: about 1.0 for each"),
        (lambda rng, strands: strands[:20] * 20, "lost before sequencing"),
        (lambda rng, strands: pool(rng, 300), "few reads resemble each other"),
        (lambda rng, strands: pool(rng, 20) * 9, "20 groups, so the settings look wrong"),
        (lambda rng, strands: [s + LEFT for s in pool(rng, 9)] * 9, "20 letters to spare"),
    ],
)
def test_the_cause_of_a_failure_is_named(rng, make, cause):
    strands = pool(rng, 30)
    said = mend(DNA, strands, make(rng, strands))[1].cause()
    assert said is None if cause is None else re.search(cause, said)


def test_a_shape_must_hold_something():
    with pytest.raises(ParameterError, match="distinct letters"):
        Shape("AAC", 10)
    with pytest.raises(ParameterError, match="primers leave no letter"):
        Shape("ACGT", 40, LEFT, RIGHT)


def mates(strands, cycles, first="r{}/1", second="r{}/2"):
    sides = (first, strands), (second, map(reverse_complement, strands))
    return [
        [(name.format(n), (strand + ADAPTER)[:cycles]) for n, strand in enumerate(side)]
        for name, side in sides
    ]


@pytest.mark.parametrize("cycles", [50, 53, 58, 70, 100, 101, 150])
@pytest.mark.parametrize(
    "names",
    [("r{}/1", "r{}/2"), ("M:{} 1:N:0", "M:{} 2:N:0"), ("SRR1.{}.1", "SRR1.{}.2"), ("", "")],
)
def test_mates_give_their_molecule(rng, names, cycles):
    strands = pool(rng, 70)
    first, second = mates(strands, cycles, *names)
    assert list(joined([first, second], DNA)) == strands
    if names[0]:
        interleaved = [record for pair in zip(first, second, strict=True) for record in pair]
        assert list(joined([interleaved], DNA)) == strands


def test_mates_are_matched_among_several_files(rng):
    one, two, single = pool(rng, 5), pool(rng, 5), pool(rng, 5)
    (a1, a2), (b1, b2) = mates(one, 70), mates(two, 70, "s{}", "s{}")
    files = [a1, b1, [(f"t{n}", s) for n, s in enumerate(single)], [], a2, b2]
    assert list(joined(files, DNA)) == one + two + single


@pytest.mark.parametrize("shape", [DNA, PRIMED])
def test_unrelated_reads_are_left_as_they_are(rng, shape):
    one, two = pool(rng, 20, shape), list(map(reverse_complement, pool(rng, 20, shape)))
    assert list(joined([[("", s) for s in side] for side in (one, two)], shape)) == one + two


def test_no_read_is_lost_where_mates_disagree_or_run_out(rng):
    strands = pool(rng, 100)
    first, second = mates(strands, 70)
    wrong = strands[0][:50] + ("A" if strands[0][50] != "A" else "C") + strands[0][51:]
    first[0], second[1] = ("r0/1", wrong[:70]), ("r1/2", "N" * 70)
    reads = list(joined([first, second[:-1]], DNA))
    assert reads == [wrong, strands[0], first[1][1], "N" * 70, *strands[2:-1], first[-1][1]]


def test_mates_are_found_by_name_when_one_is_missing_or_they_are_shuffled(rng):
    strands = pool(rng, 100)
    first, second = mates(strands, 70)
    del second[5]
    assert list(joined([first, second], DNA))[:5] == strands[:5]
    rng.shuffle(second)
    reads = set(joined([first, second], DNA))
    assert len(reads) == 100
    assert set(strands) - reads - set(map(reverse_complement, reads)) == {strands[5]}


def test_reverse_reads_of_three_nucleotides_are_turned(rng):
    shape = Shape("ACT", 100)
    strands = pool(rng, 20, shape)
    reads = either_way(rng, sequenced(rng, strands, 0.03, 8)) + strands[:1]
    assert set(mend(shape, strands, reads)[0]) == set(strands)
    assert set(mend(shape, strands, map(reverse_complement, strands))[0]) == set(strands)


@pytest.mark.parametrize("spoil", [lambda s: s[:20] + "N" + s[21:], lambda s: s[:-1]])
def test_a_gap_in_every_read_does_not_hide_a_pool(rng, spoil):
    book, data = Codebook(Constraint(max_run=3), 150), rng.randbytes(400)
    assert decode_pool([spoil(s) for s in encode_pool(data, book, parity=0.2)] * 5, book) == data


def test_joining_is_lazy(rng):
    endless = (("", word(rng, 100)) for _ in iter(int, 1))
    assert len(list(islice(joined([endless], DNA), 100))) == 100
