"""Books as read-only sequences, against lists."""

import pickle
from itertools import islice, product
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import obeys

from dnaenum import ChainBook, Codebook, Constraint, RankError

RULES = Constraint(max_run=2, gc=(0.25, 0.5))
WORDS = ["".join(letters) for letters in product("ACGT", repeat=4)]
ALLOWED = [word for word in WORDS if obeys(RULES, word)]
BOOK = Codebook(RULES, 4)

ends = st.none() | st.integers(-200, 200)
slices = st.builds(slice, ends, ends, st.none() | st.integers(-9, 9).filter(bool))


def test_a_codebook_is_the_list_of_its_strands():
    assert list(BOOK) == ALLOWED and list(reversed(BOOK)) == ALLOWED[::-1]
    assert [BOOK[index] for index in range(-BOOK.size, BOOK.size)] == ALLOWED * 2
    assert [word for word in [*WORDS, "ACA", "ACAN", "acat", None, 0] if word in BOOK] == ALLOWED
    assert BOOK.index(ALLOWED[7]) == 7


@given(slices, slices)
def test_slices_are_those_of_a_list(first, second):
    part, expected = BOOK[first][second], ALLOWED[first][second]
    assert list(part) == expected and list(reversed(part)) == expected[::-1]
    assert (part.size, len(part), bool(part)) == (len(expected), len(expected), bool(expected))
    assert [word for word in WORDS if word in part] == sorted(expected)
    assert [part.index(word) for word in expected] == list(range(len(expected)))
    assert list(eval("BOOK" + repr(part).removeprefix(repr(BOOK)))) == expected


def test_bad_indices():
    for index in (BOOK.size, -BOOK.size - 1, 10**5000):
        with pytest.raises(RankError, match="out of range"):
            BOOK[index]
    for index in ("ACAT", 1.0):
        with pytest.raises(TypeError, match="whole number"):
            BOOK[index]
    with pytest.raises(ValueError, match="outside the slice"):
        BOOK[:5].index(ALLOWED[5])


def test_any_size():
    book = Codebook(Constraint(), 100)
    assert book and book[1:] and not hasattr(book, "__len__")
    assert (book[-1], book[4**99], next(reversed(book))) == ("T" * 100, "C" + "A" * 99, "T" * 100)
    assert list(islice(book, 2)) == ["A" * 100, "A" * 99 + "C"]
    assert list(book[:: 4**99]) == [letter + "A" * 99 for letter in "ACGT"]
    half = book[1::2]
    assert half.size == 2**199 and "T" * 100 in half and "G" * 100 not in half
    assert pickle.loads(pickle.dumps(half)) == half


def test_a_book_of_chains_holds_only_what_it_writes():
    book = ChainBook(Constraint(max_run=1), 4, 2)
    strands = [book.unrank(index) for index in range(book.size)]
    assert list(book) == strands == [word for word in WORDS if word in book]
    assert book[-1] == strands[-1] and len(strands) < 4 * 3**3


def shown(book):
    rows = ElementTree.fromstring(book._repr_html_()).iter("tr")
    return {name.text: value.text for name, value in rows}


def test_the_display():
    facts = shown(BOOK)
    assert (facts["rules"], facts["strands"]) == (str(RULES), str(len(ALLOWED)))
    assert (facts["[0]"], facts["[-1]"]) == (ALLOWED[0], ALLOWED[-1])
    assert shown(Codebook(Constraint(alphabet="<&"), 2))["[1]"] == "<&"
    assert shown(Codebook(Constraint(), 0))["strands"] == "1"
    assert shown(ChainBook(Constraint(), 20_000, 100))["bits"].startswith("40,000 ")
    assert "[0]" not in shown(Codebook(Constraint(max_run=3), 10**6))
