"""Damaged reads to strands, with a set of strands as the check."""

import random
import re
from collections import Counter
from contextlib import nullcontext
from functools import cache
from itertools import accumulate, chain, islice, pairwise, product
from tempfile import TemporaryFile

import numpy as np
import pytest
from rapidfuzz.distance import Levenshtein

from dnaenum import Codebook, Constraint, notes, progress
from dnaenum._util.nucleotides import reverse_complement
from dnaenum.errors import LimitError, ParameterError
from dnaenum.pool import decode_pool, encode_pool
from dnaenum.reads import Mender, Shape, Trust, joined
from dnaenum.storage.reconstruct import (
    Reconstruction,
    backlog,
    clustering,
    consensus,
    debruijn,
    matched_share,
    reconstruction,
    strand_consensus,
    trimming,
)
from dnaenum.storage.reconstruct.candidates import likeliest
from dnaenum.storage.reconstruct.clustering import Cluster, Effort, Index, Search
from dnaenum.storage.reconstruct.consensus import Channel, edit_gains, edit_odds
from dnaenum.storage.reconstruct.shape import kmers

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


def mend(shape, strands, reads, known=(), to_the_end=False):
    """The strands that were found, each with the trust at which it first came, and the mender."""
    right, found = set(strands), {}
    worker = Mender(shape, lambda candidates: [each in right for each in candidates])
    for candidates, trust in worker.rounds(reads, known):
        assert {len(each) for each in candidates} == {shape.length}
        assert trust >= Trust.CONSENSUS or right.issuperset(candidates)
        found = dict.fromkeys(right.intersection(candidates), trust) | found
        if not to_the_end and len(found) == len(right):
            break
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
    gains = edit_gains(shape, Channel(0.1, 0.1, 0.1), clusters, 9)
    for draft, own in zip(drafts, gains, strict=True):
        texts = [edited(draft, "ACG", *cell) for cell in np.argwhere(np.isfinite(own))]
        words = ("".join(w) for n in range(8) for w in product("ACG", repeat=n))
        assert sorted(texts) == sorted(w for w in words if Levenshtein.distance(w, draft) == 1)


@pytest.mark.parametrize(("alphabet", "k"), [("ACGT", 1), ("ACGT", 31), ("01", 62), ("αβγ", 13)])
def test_kmers_are_the_words_of_the_texts_as_numbers(rng, alphabet, k):
    texts = [word(rng, length, alphabet) for length in (70, 0, k - 1, k, 90)]
    digits = str.maketrans(alphabet, "0123"[: len(alphabet)])
    expected = [
        (int(text[place : place + k].translate(digits), len(alphabet)), row, place)
        for row, text in enumerate(texts)
        for place in range(len(text) - k + 1)
    ]
    assert list(zip(*kmers(Shape(alphabet, 70), texts, k), strict=True)) == expected


def test_a_vote_settles_most_clusters_with_few_errors(rng, monkeypatch):
    monkeypatch.setattr(consensus, "_VOTE_BATCH", 25)
    strands = pool(rng, 60)
    clusters = [
        Cluster("draft", dict.fromkeys(sequenced(rng, [strand], 0.05, 9 + n % 4), 1))
        for n, strand in enumerate(strands)
    ]
    *voted, unrelated = consensus.vote(DNA, [*clusters, Cluster("draft", Counter(pool(rng, 9)))])
    assert sum(map(str.__eq__, voted, strands)) >= 55
    assert unrelated == "draft"


def test_guesses_come_likeliest_first():
    gains = np.full((5, 5), -np.inf, np.float32)
    gains[0, 1], gains[2, 2], gains[4, 4], gains[3, 1] = -1, -2, -4, -8
    assert [*filter(None, likeliest("0000", "01", gains, [4], 15))] == [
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
    index = Index(Search(DNA, Effort(3, 1, 4), 0.35), strands)
    assert index.nearest(reads).tolist() == [2 * n + n % 2 for n in range(300)]
    assert set(index.nearest([*pool(rng, 50), "AC", "N" * 100]).tolist()) == {-1}


def test_no_position_in_a_large_index_overflows(rng):
    """Sides times places is past 2^32 here, which wrapped round in 32 bits."""
    strands = pool(rng, 3)
    texts = [word(rng, 70_000), *[""] * 70_000, *strands]
    found = Index(Search(DNA, Effort(1, 1, 2), 0.3), texts).nearest([s[1:] for s in strands])
    assert found.tolist() == [2 * n for n in range(70_001, 70_004)]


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
    for _ in range(15):
        strands = pool(rng, rng.randint(1, 3), shape)
        assert trimming.trim(shape, strands * 2).reads == strands * 2


def test_strands_that_share_a_long_middle_stay_apart(rng):
    middle = word(rng, 45)
    strands = [word(rng, 30) + middle + word(rng, 25) for _ in range(30)]
    assert set(mend(DNA, strands, sequenced(rng, strands, 0.04, 10))[0]) == set(strands)


def test_trust_falls_with_the_number_of_tries(rng):
    shape = Shape("ACGT", 60)
    clean, unknown, voted, once, twice = strands = pool(rng, 5, shape)
    reads = [clean, unknown[:9] + "N" + unknown[10:], once[:30] + once[31:]]
    reads += [twice[:9] + twice[10:40] + twice[41:]]
    reads += [voted[:n] + voted[n + 1 :] for n in (5, 25, 45)]
    assert mend(shape, strands, reads)[0] == {
        clean: Trust.READ,
        voted: Trust.CONSENSUS,
        unknown: Trust.CONSENSUS,
        once: Trust.EDITED,
        twice: Trust.GUESSED,
    }


def test_any_single_error_in_a_lone_read_is_found(rng):
    strands = pool(rng, 60)
    slips = [lambda c: "", lambda c: c + rng.choice("ACGT"), lambda c: "CA"[c == "C"]]
    places = [0, 99, *rng.choices(range(100), k=28)]
    reads = [
        s[:n] + slips[i % 3](s[n]) + s[n + 1 :]
        for i, (s, n) in enumerate(zip(strands, places, strict=False))
    ]
    assert set(mend(DNA, strands, reads + strands[30:])[0]) == set(strands)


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


def test_a_new_check_gets_the_old_drafts_and_nothing_passes_twice(rng):
    ours, theirs = pool(rng, 5), pool(rng, 5)
    work, right, passed = Reconstruction(DNA, sequenced(rng, ours + theirs, 0.02, 9)), ours, []
    for _ in range(2):
        found = work.step(lambda batch, right=right: [each in right for each in batch])
        passed.append({strand for each in found.passed for strand in each.strands})
        right = ours + theirs
    assert passed == [set(ours), set(theirs)]
    assert work.signs().unmatched_share == 0


@pytest.fixture
def scaled_down(monkeypatch):
    """Memory holds 32 reads, and every kind of batch is tiny."""
    monkeypatch.setattr(reconstruction, "_LEAST_INSTALMENT", 3000)
    monkeypatch.setattr(backlog, "_BATCH_LETTERS", 3000)
    monkeypatch.setattr(consensus, "_BATCH_CELLS", 300_000)
    monkeypatch.setattr(consensus, "_VOTE_BATCH", 100)
    monkeypatch.setattr(clustering, "_MEMORY_LETTERS", 3200)
    monkeypatch.setattr(clustering, "_BATCH_LETTERS", 20_000)
    monkeypatch.setattr(clustering, "_CHUNK_LETTERS", 15_000)
    monkeypatch.setattr(clustering, "_FIRST_BATCH", 50)


def test_no_read_is_dropped_or_clustered_again_when_memory_is_short(rng, scaled_down, monkeypatch):
    """There are 76 times as many reads as memory holds, and a strand's reads are far apart."""
    files, clustered = [], Counter()
    monkeypatch.setattr(
        clustering,
        "TemporaryFile",
        lambda: files.append(TemporaryFile()) or files[-1],  # noqa: SIM115
    )
    strands = pool(rng, 304)
    reads = either_way(rng, sequenced(rng, strands, 0.02, 8))
    rng.shuffle(reads)
    with progress.listening(lambda label, _: nullcontext(lambda n: clustered.update({label: n}))):
        found, worker = mend(DNA, strands, iter(reads), to_the_end=True)
    assert set(found) == set(strands)
    assert (worker.signs().reads, worker.signs().matched) == (2432, 2432)
    assert clustered["clustering reads"] < 1.1 * len(reads)
    assert files and all(file.closed for file in files)


def test_reads_beyond_the_limit_on_centres_wait_for_a_later_pass(rng, scaled_down, monkeypatch):
    monkeypatch.setattr(clustering, "_CENTRE_LETTERS", 3000)
    strands = pool(rng, 60)
    reads = sequenced(rng, strands, 0.03, 10)
    rng.shuffle(reads)
    assert set(mend(DNA, strands, reads)[0]) == set(strands)


def test_deep_reads_are_taken_only_until_they_are_enough(rng, scaled_down):
    strands = pool(rng, 5)
    endless = (damaged(rng, rng.choice(strands), 0.05) for _ in iter(int, 1))
    rounds = Mender(DNA, lambda batch: [each in strands for each in batch]).rounds(endless)
    assert set(next(rounds).strands) == set(strands)


def test_several_batches_and_threads_give_the_same_rounds(rng, scaled_down, monkeypatch):
    monkeypatch.setattr(clustering, "_BATCH_LETTERS", 2500)
    sizes, gains = [], consensus.edit_gains
    monkeypatch.setattr(consensus, "edit_gains", lambda *a: sizes.append(len(a[2])) or gains(*a))
    strands = pool(rng, 30)
    reads = sequenced(rng, strands[:28], 0.13, 15) + broken(rng, strands[28:], 25)
    one, three = (
        list(Mender(DNA, lambda batch: [s in strands for s in batch], threads).rounds(reads))
        for threads in (1, 3)
    )
    assert one == three
    assert {strand for found in one for strand in found.strands} >= set(strands)
    assert len(sizes) > 4 and max(sizes) < 25


def broken(rng, strands, molecules):
    """Aged DNA: molecules break, short pieces are washed out, and the others get a tail."""
    reads = []
    for molecule in either_way(rng, strands * molecules):
        cuts = [0, *sorted(rng.sample(range(len(molecule)), 2)), len(molecule)]
        pieces = (molecule[start:end] for start, end in pairwise(cuts) if 25 <= end - start <= 85)
        reads += [piece + word(rng, rng.randint(6, 8), "CT") for piece in pieces]
    return [damaged(rng, read, 0.005) for read in reads]


def ends(strands, cycles):
    """Both mates of each strand, ten times over."""
    return [(s[:cycles], reverse_complement(s)[:cycles]) for s in strands * 10]


def ligated(rng, strands, depth):
    units = either_way(rng, rng.sample(strands * depth, len(strands) * depth))
    cuts = [0, *accumulate(rng.randint(5, 10) for _ in units)]
    return ["".join(units[start:end]) for start, end in pairwise(cuts) if start < len(units)]


LONG, LONG_PRIMED = Shape("ACGT", 250), Shape("ACGT", 250, LEFT, RIGHT)
PIECES = {
    "broken strands": (DNA, 1e-9, lambda rng, strands: broken(rng, strands, 25)),
    "broken, with primers": (PRIMED, 1e-9, lambda rng, strands: broken(rng, strands, 30)),
    "broken, into an adapter": (
        DNA,
        1e-9,
        lambda rng, strands: [
            (r + ADAPTER[:13] + word(rng, 150))[:150] for r in broken(rng, strands, 25)
        ],
    ),
    "150 of 160": (Shape("ACGT", 160), 0.01, lambda rng, strands: chain(*ends(strands, 150))),
    "150 of 250": (LONG, 0.01, lambda rng, strands: chain(*ends(strands, 150))),
    "joined mates": (LONG, 0.01, lambda rng, strands: map("".join, ends(strands, 150))),
    "joined, with primers": (
        LONG_PRIMED,
        0.01,
        lambda rng, strands: map("".join, ends(strands, 150)),
    ),
    "concatemers": (DNA, 0.06, lambda rng, strands: ligated(rng, strands, 20)),
    "concatemers with primers": (PRIMED, 0.06, lambda rng, strands: ligated(rng, strands, 20)),
    "three to a read": (DNA, 1e-9, lambda rng, s: [s[0] + s[1] + s[2], s[3] + s[4] + s[5]] * 3),
    "rolling circles": (DNA, 0.03, lambda rng, strands: [s * 7 for s in strands * 2]),
}


@pytest.mark.parametrize("library", PIECES)
def test_strands_are_assembled_from_reads_that_are_no_one_strand(rng, library):
    shape, rate, prepared = PIECES[library]
    strands = pool(rng, 6, shape)
    reads = [damaged(rng, read, rate) for read in prepared(rng, strands)]
    assert set(mend(shape, strands, reads)[0]) == set(strands)
    assert matched_share(shape, strands[:3], reads) == pytest.approx(0.5, abs=0.12)


def test_a_few_strands_in_pieces_are_assembled_after_the_whole_ones(rng):
    strands = pool(rng, 22)
    reads = sequenced(rng, strands[2:], 0.02, 8) + broken(rng, strands[:2], 25)
    assert set(mend(DNA, strands, reads)[0]) == set(strands)


def test_a_pool_shows_its_key_and_decodes_from_broken_strands(rng):
    book, data = Codebook(Constraint(max_run=3), 100), rng.randbytes(100)
    assert decode_pool(broken(rng, encode_pool(data, book), 25), book) == data


def test_pieces_of_any_alphabet_are_assembled(rng):
    shape = Shape("abcde", 80)
    strands = pool(rng, 5, shape)
    reads = [strand[start : start + 35] for strand in strands for start in range(0, 50, 15)]
    assert set(mend(shape, strands, reads)[0]) == set(strands)


def test_an_assembly_says_when_it_leaves_reads_out(rng, monkeypatch):
    monkeypatch.setattr(debruijn, "MAX_ASSEMBLED_KMERS", 100)
    said = []
    with notes.listening(said.append):
        graph = debruijn.build_graph(DNA, [Counter(pool(rng, 1)) for _ in range(3)], 21)
    assert len(graph.nodes) == 160 and "limited to 100 k-mers" in said[0]


def test_whole_reads_and_index_reads_cost_no_assembly(rng, monkeypatch):
    monkeypatch.delattr(debruijn, "build_graph")
    strands = pool(rng, 20)
    first, second = mates(strands * 3, 70)
    indexes = [(name[:-1] + "2", word(rng, 8)) for name, _ in first]
    reads = list(joined([first, indexes, second], DNA))
    assert reads[:60] == strands * 3
    found, worker = mend(DNA, strands, reads, to_the_end=True)
    assert set(found) == set(strands)
    assert (worker.signs().too_short, worker.signs().unmatched_share) == (60, 0)


def test_the_facts_tell_pieces_from_errors(rng):
    strands = pool(rng, 10)
    signs = mend(DNA, [], broken(rng, strands[:1], 40), to_the_end=True)[1].signs()
    assert signs.error_rate is None and signs.pieces > 0.7 * signs.reads
    reads = sequenced(rng, strands, 0.04, 12) + pool(rng, 40)
    signs = mend(DNA, strands, reads, to_the_end=True)[1].signs()
    assert (signs.solved, signs.lone_reads, signs.pieces, signs.multiple) == (10, 40, 0, 0)
    assert signs.unmatched_share == pytest.approx(0.25, abs=0.01)
    signs = mend(DNA, strands[:3], ligated(rng, strands[:4], 8), to_the_end=True)[1].signs()
    assert signs.multiple == signs.reads and signs.unmatched_share == pytest.approx(0.25, abs=0.05)


@pytest.mark.parametrize("rate", [0.02, 0.28])
def test_the_share_of_reads_that_some_strands_explain(rng, rate):
    strands = pool(rng, 40, Shape("ACGT", 150))
    reads = either_way(rng, sequenced(rng, strands, rate, 5))
    assert 0.21 <= matched_share(Shape("ACGT", 150), iter(strands[:10]), reads) <= 0.25


@pytest.mark.parametrize(("alphabet", "length", "rate"), [("ACGT", 3000, 0.06), ("01", 90, 0.02)])
def test_the_consensus_of_one_strand_of_unknown_length(rng, alphabet, length, rate):
    strand = word(rng, length, alphabet)
    reads = sequenced(rng, [strand], rate, 14, alphabet)
    reads = either_way(rng, reads) if alphabet == "ACGT" else reads
    reads += [word(rng, length - 100, alphabet), strand[:40], ""]
    assert strand_consensus(reads, alphabet) in (strand, reverse_complement(strand))
    assert strand_consensus([strand], alphabet) in (strand, reverse_complement(strand))


def test_a_consensus_needs_reads_of_a_length_that_is_mended():
    with pytest.raises(ParameterError, match="at least one read"):
        strand_consensus([""], "ACGT")
    with pytest.raises(LimitError, match="20,000"):
        strand_consensus(["A" * 20_001], "ACGT")


def test_equal_reads_give_equal_rounds_and_show_progress(rng):
    strands, labels = pool(rng, 10), set()
    reads = sequenced(rng, strands, 0.12, 6)
    with progress.listening(lambda label, total: nullcontext(lambda amount: labels.add(label))):
        first, second = (
            list(Mender(DNA, lambda batch: [s in strands for s in batch]).rounds(reads))
            for _ in range(2)
        )
    assert first == second
    assert labels >= {"clustering reads", "taking the consensus"}


@pytest.mark.parametrize("shape", [DNA, PRIMED, Shape("01", 5), Shape("ACGT", 41, LEFT, RIGHT)])
def test_junk_ends_after_few_checks(rng, shape):
    reads = [word(rng, rng.randrange(130)) for _ in range(100)]
    reads += ["", "N" * 100, "A" * 100, "A" * 99, "AC" * 50, "CA" * 50, "é\0" * 50, "G" * 10**5]
    sizes = []
    worker = Mender(shape, lambda batch: sizes.append(len(batch)) or [False] * len(batch))
    assert all(found.trust >= Trust.CONSENSUS for found in worker.rounds(reads))
    assert sum(sizes) < 250_000
    assert (worker.signs().reads, worker.signs().solved) == (len(reads), 0)


def test_unrelated_strands_are_clustered_only_once(rng):
    """Strands without runs are more alike than random ones, and some pairs meet by chance."""
    reads, labels = [re.sub(r"(.)\1\1+", r"\1\1", word(rng, 130))[:100] for _ in range(2500)], []
    with progress.listening(lambda label, total: labels.append(label) or nullcontext(int)):
        worker = mend(DNA, [], reads, to_the_end=True)[1]
    assert labels.count("clustering reads") == 1
    assert worker.signs().clusters > 10
    assert worker.error_rate is None


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda rng, strands: [], None),
        (lambda rng, strands: [(s[:70] + ADAPTER)[:100] for s in strands], "an adapter after 70 "),
        (lambda rng, strands: [s[:40] for s in strands], None),
        (lambda rng, strands: [ADAPTER[:100], "G" * 100] * 50, "no insert"),
        (lambda rng, strands: [s[:8] for s in strands], "too short"),
        (lambda rng, strands: broken(rng, strands[:9], 6), "only pieces of strands"),
        (lambda rng, strands: strands[:20], None),
        (lambda rng, strands: pool(rng, 300), None),
        (lambda rng, strands: pool(rng, 20) * 9, None),
        (lambda rng, strands: (strands[:9] + pool(rng, 9)) * 20, None),
    ],
)
def test_a_cause_is_named_only_where_the_facts_settle_it(rng, make, cause):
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
    [
        ("r{}/1", "r{}/2"),
        ("M:{} 1:N:0", "M:{} 2:N:0"),
        ("SRR1.{}.1", "SRR1.{}.2"),
        ("", ""),
        ("r{}/1", "r{}/3"),
        ("r{}/1:umi", "r{}/2:umi"),
    ],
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
