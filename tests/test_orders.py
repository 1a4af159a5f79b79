"""``check`` passes no sheet in which a sequence may have gone unread."""

import io

import openpyxl
import pytest

from dnaenum import ReadError, notes
from dnaenum.sequences import SequenceFile, read_strands

G, B = "ACGTACGTACGTACGTACGT", "ACGTTTTTTACGTACGTACG"
TWO = "GGGCGGGCGGGC AAATAAATAAAT"


@pytest.fixture
def check(run):
    def check(content, *flags):
        return run("check", "-", "--max-run", 3, *flags, stdin=content)

    return check


def read(text):
    told = []
    with notes.listening(told.append):
        return list(read_strands(io.BytesIO(text.encode()), alphabet="ACGT")), " ".join(told)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f'Name,Sequence,Scale\na,{G},25nm\nb,{G},"\nc,{B},"', "line 3: a quotation mark"),
        (f'Name\tSequence\tScale\nb\t{G}\t"\nc\tTBD\t"', "line 2: a quotation mark"),
        (f'Pool,Sequence\np,{G}\n",{B}\n",{G}', "line 3: a quotation mark"),
        (f'Name,Sequence,Note\na,{G},"5 inch\nb,{B},x\nc,{G},tube"', "line 2: a quotation mark"),
        (f"p1 {TWO}", "one sequence or several cells"),
        (f"Name Sequence\np1 {TWO}", "one sequence or several cells"),
        (f"GAT {G}\nCAA AACGTACGTACG", "one sequence or several cells"),
    ],
    ids=range(7),
)
def test_refused(check, text, message):
    found = check(text)
    assert found.status == 1 and message in found.err


@pytest.mark.parametrize(
    ("text", "first"),
    [
        (f"Name,Sequence,Copies\na,{G},1\nb,{B},", "b\tmax_run\t4"),
        (f"Name,Sequence,Reverse\na,{G},{B}\nb,{G},-", "a (row 2, column 3)\tmax_run\t4"),
        (f"{B}\nName,Sequence\na,{G}", "row 1, column 1\tmax_run\t4"),
        (f"first,,{B}\nName,Sequence\na,{G}", "first\tmax_run\t4"),
        (f"{G}\n{G}\n{G}\nAC,GT", "4\talphabet\t3"),
        (f"Name Sequence\nCAT {B}\nTAG {G}", "CAT\tmax_run\t4"),
        (f"Sequence Name\n{B} CAT\n{G} TAG", "CAT\tmax_run\t4"),
        ("Name Sequence (5'-3')\nCAT ACG TTT TTT ACG", "CAT\tmax_run\t4"),
        (f"Name Forward Reverse\np1 {G} {B}", "p1 (row 2, column 3)\tmax_run\t4"),
        ("Oligo sequence\nACGTT TTTTACGTACG", "1\tmax_run\t4"),
        ("ACGTACGTTT TTACGTACGT ACG", "1\tmax_run\t8"),
        (f'Name,Sequence,Note\na,{B},"one, two\nthree, four"', "a\tmax_run\t4"),
    ],
    ids=range(12),
)
def test_reported(check, text, first):
    found = check(text)
    assert found.status == 1 and found.out.startswith(first)


@pytest.mark.parametrize(
    "mark",
    [
        *("[T20]", "[20T]", "[dT20]", "[(CA)5]", "[poly T]", "[TTT TTT]", "[T*T*T*T*T]"),
        *("[TTTTTT x2]", "/5PhosACGTTTTTTTACG/", "/iT20/"),
    ],
)
def test_bases_are_no_modification(check, mark):
    for text in ("Name,Sequence\na,{}", "{}\n" + G, "a,{}\nb," + G):
        found = check(text.format(f"ACG{mark}ACG"))
        assert found.status == 1 and "\talphabet\t" in found.out


def test_modifications_with_letters_of_bases_are_left_out():
    for mark in ("[AmC6]", "[ATTO550]", "[TET]", "[Cy3]", "/3ddC/", "/iBiodT/", "/5ATTO647N/"):
        assert read(f"ACG{mark}ACG")[0] == ["ACGACG"]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (f"Name,Sequence,Note\na,{G},GAATTC", "may be a sequence: row 2, 'GAATTC'"),
        (f"Name,Sequence\na,{G}\n{B},CAT", "may be a sequence: row 3"),
        (f"Name,Sequence\nb\t{B},{G}", "may be a sequence: row 2"),
        (f"Name,Sequence\na,{G}\n#2 {B}", "may be a sequence: row 3"),
        (f"fwd_primer,see email\nrev_primer,{G}", "no sequence: row 1"),
        (f"seq_fwd,tbd\nseq_rev,{G}", "no sequence: row 1"),
        (f"Seq 1,\nSeq 2,{G}", "no sequence: row 1"),
        (f"Name,Sequence\na,{G}\nrev_primer,oligo pending\nc,{G}", "no sequence: row 3"),
    ],
    ids=range(8),
)
def test_what_is_left_out_gets_a_note(check, text, note):
    found = check(text)
    assert found.status == 0 and note in found.err


def test_joined_words_get_a_note_outside_check():
    strands, told = read(f"GAT {G}")
    assert strands == ["GAT" + G] and "is read as one sequence" in told


def test_counts_are_small_enough_to_add_up():
    def counts(text):
        return next(SequenceFile(io.BytesIO(text.encode())).batches()).counts

    assert counts(f"Sequence,Copies\n{G},7\n{B},") == [7, 1]
    assert counts(f"{'9' * 18} {G}\n{'9' * 18} {B}") is None
    with pytest.raises(ReadError, match="number of reads below"):
        counts(f"Sequence,Count\n{G},{'9' * 18}")


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(f"S{number}")
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize(("cell", "what"), [("#REF!", "the error #REF!"), ("=B2", "a formula")])
def test_cells_with_no_value(check, cell, what):
    good = [["Name", "Sequence", "Full"], ["a", G]]
    for sheets, place in (
        ([[*good, [None, cell]]], "S1, cell B3"),
        ([[*good, ["b", G, cell]]], "S1, cell C3"),
        ([good, [[cell]]], "S2, cell A1"),
    ):
        found = check(workbook(*sheets))
        assert found.status == 1 and f"{place} has {what}" in found.err
    assert check(workbook([*good, ["b", G, cell]]), "--column", 2).status == 0
    found = check(workbook([["Sequence", "Tm"], [G, 60], [G, cell]]))
    assert found.status == 0 and "cells with no value" in found.err


def test_the_column_flag_skips_no_sheet_of_sequences(check):
    content = workbook([["Name", "Sequence"], ["a", G]], [["Name", "Oligo"], ["b", B]])
    assert check(content, "--column", "Sequence").out.startswith("b (sheet S2, row 2)\tmax_run")
    both = ["--column", "Sequence", "--column", "Oligo"]
    assert check(content, *both).out.startswith("b (sheet S2, row 2)\tmax_run")
    assert "has no column" in check(content, *both, "--column", "Typo").err


@pytest.mark.parametrize("alphabet", ["#A", ";A"])
def test_one_strand_in_fasta_may_have_the_sign_of_a_comment(run, alphabet):
    data = bytes(range(256))
    chain = run("encode", "-", "--block", 50, "--alphabet", alphabet, stdin=data).out
    assert f"\n{alphabet[0]}" in chain and run("decode", "-", stdin=chain).data == data


def test_the_verdict_with_no_rule(run):
    assert "All have only the letters ACGT" in run("check", "-", "--both-strands", stdin=G).err
