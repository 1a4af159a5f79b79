"""Whatever the alphabet, a written strand reads back, or the format is refused by name."""

import csv
import io
import random
import string

import pytest

from dnaenum import ParameterError
from dnaenum._util.packed import Packed
from dnaenum.sequences import SequenceFile, read_strands
from dnaenum.storage.io.writer import FORMATS, Writer, write_strand

ALPHABETS = [sign + "A" for sign in string.punctuation]
ALPHABETS += ["=+12", "01", "0123", "abc", "aA", "αβ", "\"',;", "ACGT*", "5'-ACGT3/"]
REFUSED = {"fasta": set(">;#"), "csv": set("=+-@"), "lines": set()}


def strands_of(alphabet):
    source = random.Random(alphabet)
    return [first + "".join(source.choices(alphabet, k=30)) for first in alphabet * 3]


@pytest.mark.parametrize("format", FORMATS)
def test_every_alphabet_reads_back_or_is_refused(format, tmp_path):
    for alphabet in ALPHABETS:
        if REFUSED[format] & set(alphabet):
            with pytest.raises(ParameterError, match=f"cannot be written as {format}"):
                Writer(format, "s", alphabet=alphabet)
            continue
        strands = strands_of(alphabet)
        text = Writer(format, "s", alphabet=alphabet).text(strands)
        assert list(read_strands(io.BytesIO(text.encode()), alphabet=alphabet)) == strands
        if format == "csv":
            assert [row["Sequence"] for row in csv.DictReader(io.StringIO(text))] == strands
        write_strand(strands, "", tmp_path / "one", format, "s", True, alphabet=alphabet)
        assert "".join(SequenceFile(tmp_path / "one").only_strand(alphabet)) == "".join(strands)


@pytest.mark.parametrize(
    ("template", "unreadable"),
    [("{}\n", ">@#;,\"'"), (">s\n{}\n", ">;#"), ("s,{}\n", ',"')],
    ids=["lines", "fasta", "csv"],
)
def test_files_of_the_first_release_are_read_with_or_without_their_alphabet(template, unreadable):
    for alphabet in (letters for letters in ALPHABETS if not set(letters) & set(unreadable)):
        strands = strands_of(alphabet)
        text = "Name,Sequence\n" * ("," in template) + "".join(map(template.format, strands))
        for given in (alphabet, None):
            assert list(read_strands(io.BytesIO(text.encode()), alphabet=given)) == strands


@pytest.mark.parametrize(
    ("alphabet", "format", "status"),
    [
        (",A", "csv", 0),
        ("#A", "lines", 0),
        ("@A", "fasta", 0),
        ("=+12", "csv", 2),
        (">A", "fasta", 2),
    ],
)
def test_commands(run, alphabet, format, status):
    flags = ["--alphabet", alphabet, "--max-run", 5, "-n", 150]
    pool = run("encode", "-", *flags, "--format", format, stdin=b"hi")
    drawn = run("sample", "-k", 9, *flags, "--format", format)
    assert pool.status == drawn.status == status
    if status:
        assert alphabet in pool.err and alphabet in drawn.err and not pool.out + drawn.out
    else:
        assert run("decode", "-", *flags, stdin=pool.out).data == b"hi"
        assert "checked: 9. All obey" in run("check", "-", *flags, stdin=drawn.out).err


@pytest.mark.parametrize(
    ("format", "record"), [("fasta", ">é_%d_{}\n{}\n"), ("csv", "é %d_{},{}\n"), ("lines", "{1}\n")]
)
def test_records_are_numbered_across_batches(format, record):
    writer = Writer(format, "é %d")
    batches = [Packed(b"A%\n%d\n", 2), [], ["CC"] * 9]
    text = b"".join(map(writer.data, batches)).decode().removeprefix("\ufeffName,Sequence\n")
    strands = ["A%", "%d", *["CC"] * 9]
    assert text == "".join(record.format(*pair) for pair in enumerate(strands, 1))


def test_long_settings_are_seldom_repeated_and_read_whole():
    description = "x" * 1_500_000
    text = Writer("fasta", "s", description).text(["ACGT"] * 200)
    assert text.count(description) == 1
    assert description in SequenceFile(io.BytesIO(text.encode())).head


@pytest.mark.parametrize("description", ["", "dnaenum=1 100%"])
def test_packed_strands_are_written_as_strings_are(description):
    writers = [Writer("fasta", "é%d", description) for _ in range(2)]
    for count in (3, 9, 80, 30, 700, 400, 6000):
        strands = [f"{n:07b}"[-7:] for n in range(count)]
        packed = Packed("\n".join([*strands, ""]).encode(), 7)
        assert writers[0].data(packed) == writers[1].data(strands)
