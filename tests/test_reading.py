import bz2
import gzip
import io
import textwrap

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from dnaenum import ReadError
from dnaenum.pool import read_motifs, read_records, read_strands
from dnaenum.sequences import SequenceFile
from dnaenum.storage.format.settings import Settings

STRANDS = ["ACGTTGCAAGCT", "GGATCCATGCAT", "TTGACCAGTACG"]
CLEAN = {
    "fasta": "".join(f">café{n} more words\n{s}\n" for n, s in enumerate(STRANDS)),
    "fastq": "".join(f"@café{n}\n{s}\n+\n@+{'I' * 10}\n" for n, s in enumerate(STRANDS)),
    "lines": "".join(f"{s}\n" for s in STRANDS),
    "csv": "Name,Sequence\n" + "".join(f"café{n},{s}\n" for n, s in enumerate(STRANDS)),
}
SAVED = {
    "plain": str.encode,
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "bare cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 be, no mark": lambda text: text.encode("utf-16-be"),
    "utf-16 le, no mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: text.encode("cp1252"),
    "blank lines": lambda text: ("\n \n" + text.replace("\n", "\n\n")).encode(),
    "spaces": lambda text: text.replace("\n", " \t\xa0\n").encode(),
    "indented": lambda text: textwrap.indent(text, "  ").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "two gzip members": lambda text: (
        gzip.compress(text[:9].encode()) + gzip.compress(text[9:].encode())
    ),
    "gzip of utf-16": lambda text: gzip.compress(text.encode("utf-16")),
    "bzip2": lambda text: bz2.compress(text.encode()),
}


def strands_in(content):
    return list(read_strands(io.BytesIO(content.encode() if isinstance(content, str) else content)))


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("kind", CLEAN)
def test_every_way_of_saving_gives_the_clean_result(kind, saved):
    assert strands_in(SAVED[saved](CLEAN[kind])) == STRANDS


@pytest.mark.parametrize("size", [7, 8, 13, 16])
@pytest.mark.parametrize("kind", CLEAN)
def test_chunks_may_end_anywhere(kind, size, monkeypatch):
    monkeypatch.setattr("dnaenum.storage.io.chunks.CHUNK", size)
    monkeypatch.setattr("dnaenum.storage.io.reader._HEAD", 20)
    for saved in ("plain", "crlf", "utf-16"):
        assert strands_in(SAVED[saved](CLEAN[kind] * 3)) == STRANDS * 3


@pytest.mark.parametrize(
    "text",
    [
        "; a comment\n>a\nACGT\nTGCA\n>b > c\nGGAT\n",
        "@a\nACGT\nTGCA\n+a\n@III\n+III\n@b\nGGAT\n+\nIIII\n",
        "# motifs\nACGT TGCA\nGGAT\n",
        'Sequence\n"ACGTTGCA"\nGGAT\n',
        '"ACGTTGCA",\nGGAT;;\n',
        'sep=;\nOrder of May;;\n"Name";"Sequence";"Scale"\n"a;1";"ACGTTGCA";25\n;;\nb;GGAT;25\n',
        "Name\tSequence\na,1\tACGTTGCA\nb\tGGAT\n",
    ],
)
def test_wrapped_lines_comments_and_spreadsheets(text):
    assert strands_in(text) == ["ACGTTGCA", "GGAT"]


def test_names():
    names = {
        k: [name for name, _ in read_records(io.BytesIO(v.encode()))] for k, v in CLEAN.items()
    }
    assert names.pop("lines") == ["1", "2", "3"]
    assert list(names.values()) == [["café0", "café1", "café2"]] * 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (gzip.compress(b"", mtime=0), "is empty"),
        (">only a header\n", "no sequence"),
        ("Name,Sequence\n", "no sequence"),
        ("@read\n", "line 1: the record is cut short"),
        ("@a\nAC\n+\nII\n@b\nACGT\n+\nII", "line 5: the record is cut short"),
        ("@a\nAC\n+\nII\nACGT\n", "line 5: expected @name"),
        (gzip.compress(b"ACGT\n" * 1000, mtime=0)[:-12], "cut short or damaged"),
        (b"PK\x03\x04rest", "save it as CSV"),
        (bytes(range(256)), "not text"),
    ],
)
def test_bad_files_get_a_message(content, message):
    with pytest.raises(ReadError, match=message):
        strands_in(content)


def test_a_motif_file_that_is_cut_short():
    with pytest.raises(ReadError, match="BamHI has no sequence"):
        read_motifs(io.BytesIO(b">EcoRI\nGAATTC\n>BamHI\n"))


PIECES = [b">", b"@", b"+", b"\n", b"\r", b"ACGT", b",", b'"', b" ", b"#", b";", b"Sequence"]
PIECES += [
    b"\xff\xfe",
    b"\x1f\x8b",
    b"BZh",
    b"\0",
    b"\xe9",
    b"\x1c",
    b" dnaenum=1 ",
    b"gc=",
    b"length=",
]


@settings(max_examples=200)
@given(st.lists(st.sampled_from(PIECES) | st.binary(max_size=3), max_size=14).map(b"".join))
@example(b">\n>\n")
def test_any_bytes_give_strands_or_a_read_error(content):
    try:
        assert any(strands_in(content))
        assert "".join(SequenceFile(io.BytesIO(content)).only_strand())
        found = Settings.find(SequenceFile(io.BytesIO(content)).head)
        assert found is None or b"dnaenum=1" in content
    except ReadError as error:
        assert str(error)


ODD_LINES = [">r", ">é", "ACGT", "acgt", "AC", "AC T", "", ";xyz", "A>GT", " #AC", " >AC", "ACé"]


@given(st.lists(st.sampled_from(ODD_LINES), max_size=4), st.integers(0, 9))
def test_fasta_of_two_lines_a_record_is_read_as_any_other(odd, place):
    """Blank lines keep the second text from the parser's short cut."""
    lines = [">first", "TTTT"] * 5
    lines[place + 1 : place + 1] = odd
    quick, plain = (
        list(read_records(io.BytesIO(end.join(lines).encode()), alphabet="ACGT"))
        for end in ("\n", "\n\n\n")
    )
    assert quick == plain


@pytest.mark.parametrize(
    "text",
    [
        'Name,Sequence\n"two\nlines",ACGT\n5" tube,"GG\nCC"\n',
        "\tName\tSequence\n0\ta\tACGT\n1\tb\tGGCC\n",
        "Name\tSequence\tScale\n\tACGT\t25nm\n\tGGCC\t\n",
    ],
    ids=["line breaks in cells", "untitled first column", "empty first cells"],
)
def test_cells_keep_their_columns(text):
    assert strands_in(text) == ["ACGT", "GGCC"]


def test_an_open_quote_does_not_swallow_the_rows_after_it():
    with pytest.raises(ReadError, match="line 3: a quotation mark joins"):
        strands_in(b'Name,Sequence\na,ACGT\n"b,GGCC\nc,TTAA\n')
    with pytest.raises(ReadError, match="line 3: a quoted cell never ends"):
        strands_in(b'Name,Sequence\na,ACGT\nb,"GGCC\nTTAA\n')
