"""Sheets, motif lists and reads as labs have them. Each file stands for its whole kind."""

import gzip
import io
import itertools
import random
import sys
import tarfile
from collections import Counter
from pathlib import Path

import openpyxl
import pytest

from dnaenum import ParameterError, ReadError, notes
from dnaenum.sequences import (
    Batch,
    SequenceFile,
    SequenceFiles,
    collapsed,
    in_alphabet,
    read_motifs,
    read_records,
    read_strands,
)

LAB = Path(__file__).parent / "data" / "lab"
A, B, C = "ACGTACGTACGT", "ACGTTTTTTACG", "GGATCCATGCAT"


@pytest.fixture
def told():
    found = []
    with notes.listening(found.append):
        yield found


def file_of(content):
    return io.BytesIO(content.encode() if isinstance(content, str) else content)


def records(content, columns=(), alphabet="ACGT"):
    batches = SequenceFile(file_of(content), columns=columns).batches(alphabet)
    return [pair for batch in batches for pair in zip(batch.labels, batch.sequences, strict=True)]


@pytest.mark.parametrize(
    ("name", "count", "breaches", "note"),
    [
        ("hash-name.csv", 2, [("#1", 4)], None),
        ("hash-title.csv", 1, [], None),
        ("oligo-name-cat.csv", 1, [("CAT", 4)], "column 2 (Sequence)"),
        ("strand-first.csv", 1, [], "column 3 (Sequence)"),
        ("vendor-title.csv", 1, [], None),
        ("idt-bulk.csv", 2, [], None),
        ("two-columns.csv", 2, [("r1", 4)], "2 (Sequence), 4 (Sequence)"),
        ("name-column.csv", 1, [("p1", 4)], None),
        ("opools.csv", 2, [("pool1 (row 3)", 4)], None),
        ("title-line.fasta", 1, [("a", 4)], "My oligos"),
        ("mods.csv", 2, [("a", 4)], "/5Phos/"),
        ("ends.csv", 2, [], "5'-"),
        ("numbered.fasta", 1, [], "left out"),
        ("two-streams.xz", 2, [("2", 1)], None),
        ("order.xls", 2, [("7", 4)], "Oligo order form"),
    ],
)
def test_check(run, name, count, breaches, note):
    found = run("check", LAB / name, "--max-run", 3)
    lines = [line.split("\t") for line in found.out.splitlines()]
    assert [line[:3] for line in lines] == [[name, "max_run", str(at)] for name, at in breaches]
    assert found.status == bool(breaches)
    *remarks, summary = found.err.splitlines()
    assert (f"of {count}." if breaches else f"checked: {count}.") in summary
    assert [note in remark for remark in remarks] == ([True] if note else [])


@pytest.mark.parametrize(
    "name",
    [
        *("own-hash-name.csv", "pool-oligo-first.csv", "reads-uniq-c.txt", "reads-counts.tsv"),
        *("reads-u.txt", "reads.sam", "reads.bam"),
    ],
)
def test_decode(run, name):
    if name.endswith(".bam"):
        pytest.importorskip("dnaio")
    found = run("decode", LAB / name, "--like", LAB / "hi.fasta")
    assert found.data == (LAB / "hi.txt").read_bytes()


def test_an_empty_file_is_a_note_among_several_and_an_error_alone(run, tmp_path):
    (titles := tmp_path / "titles.csv").write_text("Name,Sequence\n")
    for empty, why in ((LAB / "empty.fastq.gz", "is empty"), (titles, "has no sequence")):
        found = run("decode", empty, LAB / "reads-counts.tsv", "--like", LAB / "hi.fasta")
        assert found.data == (LAB / "hi.txt").read_bytes() and f"{empty} {why}" in found.err
        for command in ("decode", "check"):
            alone = run(command, empty, empty)
            assert alone.status == 1 and f"Error: {empty} {why}" in alone.err


def test_motif_files_in_commands(run):
    for strands, motifs, site in (
        ("dam.fasta", "motif-names.csv", "GATC"),
        ("ecori.fasta", "motifs-one-line.txt", "GAATTC"),
    ):
        found = run("check", LAB / strands, "--avoid-file", LAB / motifs)
        assert found.status == 1 and found.out.endswith(f"\t{site} is forbidden\n")
    assert run("count", "-n", 8, "--avoid-file", LAB / "motif-title.txt").out == "65488\n"


def test_u_is_t_in_every_command(run):
    assert run("rank", "acgu").out == run("rank", stdin="ACGU\n").out == "27\n"
    assert run("check", "-", "--avoid", "GT", stdin="ACGU\n").out.startswith("1\tavoid\t3")
    assert run("check", "-", "--alphabet", "ACGU", "--max-run", 1, stdin="acgt\n").status == 0
    chain = run("encode", "-", "--block", 50, stdin=b"hi").out.split("\n", 1)
    assert run("decode", "-", stdin=f"{chain[0]}\n{chain[1].replace('T', 'u')}").data == b"hi"


@pytest.mark.parametrize(
    ("alphabet", "spelled"),
    [
        ("ACGT", "ACGTTN"),
        ("acgu", "acguun"),
        ("CG", "ACGTUN"),
        ("TUac", "aCgTun"),
        ("UT", "aCgTUn"),
    ],
)
def test_in_alphabet(alphabet, spelled):
    assert in_alphabet(["aCgTun"], alphabet) == [spelled]


@pytest.mark.parametrize(
    ("text", "expected", "note"),
    [
        (f"Sequence name,Sequence,Sequence length\n{C},{A},12", [(C, A)], "may be a sequence"),
        (f"Seq,Name,Bases\n1,a,{A}", [("a", A)], "column 3 (Bases)"),
        (f"Name,Sequence\n,{A}\nb,", [("row 2", A)], "row 3, 'b'"),
        (f"Well,Name,Sequence\nA1,a,{A}\nA2,,\nA3,,", [("a", A)], "2 rows"),
        (f"Name,Sequence\na,{A}\n# the end", [("a", A)], "# the end"),
        (f"Name,Sequence\na,{A}\nName,Sequence\nb,{B}", [("a", A), ("b", B)], None),
        (f"Adapter,{C}\nName,Sequence\na,{A}", [("Adapter", C), ("a", A)], "row 2"),
        (
            f"Name,Top,Bottom\ng,{A},{B}",
            [(f"g (row 2, column {c})", s) for c, s in ((2, A), (3, B))],
            "2 (Top), 3 (Bottom)",
        ),
        (f"a,TBD\nb,{A}", [("b", A)], "row 1, 'a TBD'"),
        (f"CAT,{B}", [("CAT", B)], None),
        (f"a {A}\ntag {B}", [("a", A), ("tag", B)], None),
        (f"my primer {A}\n", [("my primer", A)], None),
        (f"# a, b\n{A}\n#{B}", [("1", A)], "comment: row 3"),
        ("  1 acgtacgtac gtacgtaaaa\n 21 aagt", [("1", A + "ACGTAAAAAAGT")], "marks"),
        (
            "5′ ACG TAC 3′\n5’–GG*T–3’\n3'-AAC-5'",
            [("1", "ACGTAC"), ("2", "GGT"), ("3", "CAA")],
            "5′",
        ),
        ("[FAM]AC/iSp18/GT/3Bio/", [("1", "ACGT")], "[FAM]"),
        ("Sequence\nAC[A/G]T5A-C", [("1", "AC[A/G]T5A-C")], "'[', '/', ']', '5', '-'"),
        (f'Name,Sequence\na,"{A * 12_000}"', [("a", A * 12_000)], None),
    ],
    ids=range(18),
)
def test_tables_and_lists(told, text, expected, note):
    assert records(text) == expected
    assert [note in remark for remark in told] == ([True] if note else [])


@pytest.mark.parametrize(
    ("text", "found", "column", "chosen"),
    [
        ("CAT,GAT", ["CAT", "GAT"], 2, ["GAT"]),
        ("Oligo,Primer\nCAT,GAT", ["CAT", "GAT"], "primer", ["GAT"]),
        (f"{A},{B}\n{C},x\n{C},y", [A, B, C, C], 1, [A, C, C]),
        (f"Name,Sequence\n{A},{B}", [B], "Name", [A]),
        (f"Name,Folge\na,XYZ\nb,{A}", [A], "Folge", ["XYZ", A]),
        ("Oligo,Other\n" + f"{A},\n" * 300 + f"{A},{B}", [A] * 301 + [B], 1, [A] * 301),
    ],
    ids=range(6),
)
def test_a_chosen_column_is_read_alone(text, found, column, chosen):
    assert [strand for _, strand in records(text)] == found
    assert [strand for _, strand in records(text, [column])] == chosen


def test_a_name_in_a_code_page_gets_a_note(told):
    assert records(f"Name,Sequence\ncafé,{A}".encode("cp1252")) == [("caf\ufffd", A)]
    assert ["not UTF-8" in remark for remark in told] == [True]


def test_the_column_flag(run):
    path = LAB / "two-columns.csv"
    assert run("check", path, "--max-run", 3, "--column", 2).status == 0
    assert run("check", path, "--max-run", 3, "--column", 2, "--column", 4).status == 1
    found = run("check", path, "--column", "Oligo")
    assert found.status == 1 and "its columns are 1 (Forward), 2 (Sequence)" in found.err


def test_names_that_repeat_far_apart_come_with_their_row(monkeypatch):
    monkeypatch.setattr("dnaenum.storage.io.batches.CHUNK", 1)
    found = records(f"Name,Sequence\na,{A}\nb,{B}\na,{C}")
    assert [label for label, _ in found] == ["a (row 2)", "b (row 3)", "a (row 4)"]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "Lists" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def test_every_sheet_of_a_workbook(told):
    content = workbook(
        Help=[["Enter each sequence"], ["Do not change the titles"]],
        One=[[], [None, "Name", "Sequence"], [None, 1, A]],
        Two=[["Sequence", "ID"], [B[:6] + "\n" + B[6:], "b"]],
        Lists=[["A"], ["C"]],
    )
    assert records(content) == [("1 (sheet One, row 3)", A), ("b (sheet Two, row 2)", B)]
    assert len(told) == 2 and "Lists" in told[0] and "Help" in told[1]
    assert read_motifs(file_of(workbook(S=[["Dam", "GATC"], ["Dcm", "CCWGG"]]))) == [
        "GATC",
        "CCWGG",
    ]


def test_workbooks_that_cannot_be_read(monkeypatch):
    content = workbook(S=[["Name", "Sequence"], ["a", "0110"], ["b", 110]])
    with pytest.raises(ReadError, match="row 3: the sequence is stored as a number"):
        records(content, alphabet="01")
    for whole in (content, (LAB / "order.xls").read_bytes()):
        with pytest.raises(ReadError, match="damaged"):
            records(whole[:900])
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ReadError, match="extra lab"):
        records(content)


@pytest.mark.parametrize(
    "text",
    [
        "Dam GATC\nDcm CCWGG",
        "dam,GATC\ndcm,CCWGG",
        "GATC\tDam methylation\nCCWGG\tDcm and a note",
        "Name;Site\nDAM;^GATC\nDCM;CC/WGG",
        "Sites to avoid in a plasmid\nGATC # Dam\n\n# more\nCCWGG",
        "Motifs\nGATC CCWGG",
        "Enzyme sites\nGATC CCWGG",
        "Motifs,\nGATC,CCWGG",
        "Name,Sequence\nboth,GATC CCWGG",
        "GATC|CCWGG",
        "#1,GATC\n#2,CCWGG",
        "MboI: 5'-GA TC-3'\nEcoRII = CCWGG (-5/0)",
        ">Dam\nGA^TC\n>Dcm\nCC\nWGG",
    ],
)
def test_motif_lists(text):
    assert read_motifs(file_of(text), alphabet="ACGT") == ["GATC", "CCWGG"]
    assert read_motifs(file_of(text)) == ["GATC", "CCWGG"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("DAM GATC", "name or a motif"),
        ("TATA box,TATAAA", "name or a motif"),
        ("poly A AAAAAA", "name or a motif"),
        ("GAA TTC", "one motif or several"),
        ("GAATTX\nGATC", "line 1: expected a motif"),
        ("GAATTX GGATCC", "nearly a motif"),
        ("GAATTC/GGATCC", "expected a motif"),
        ("G|AATTC", "expected a motif"),
        ("GATC\nBsaI", "line 2.*--enzyme"),
        ("Motifs\n# none yet", "no motif"),
    ],
)
def test_doubtful_motif_lists_are_refused(text, message):
    with pytest.raises(ReadError, match=message):
        read_motifs(file_of(text), alphabet="ACGT")


def test_a_word_that_is_read_as_a_motif_gets_a_note(told):
    assert read_motifs(file_of("WWWW\nDam")) == ["WWWW", "Dam"]
    assert told == ["the input, line 2: Dam is read as a motif in IUPAC codes"]


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        (f"     12 {A}\n      1 {B}", [12, 1]),
        (f"{A} 12\n{B} 1", [12, 1]),
        (f"{A}\t12\t{A},{C}\n{B}\t1\t{B}", [12, 1]),
        (f"length,sequence,abundance\n12,{A},12\n12,{B},1", [12, 1]),
        (f">a;size=12;\n{A}\n>b;size=1;\n{B}", [12, 1]),
        (f"1\t{A}\n2\t{B}", None),
    ],
)
def test_counted_lists(text, counts):
    batches = list(SequenceFile(file_of(text)).batches("ACGT"))
    assert [strand for batch in batches for strand in batch.sequences] == [A, B]
    assert [n for batch in batches for n in batch.counts or ()] == (counts or [])


def sam_line(name, flag, letters, scores):
    return f"{name}\t{flag}\tref\t1\t60\t4M\t*\t0\t0\t{letters}\t{scores}\tNM:i:0\n"


def test_sam_gives_each_read_once_as_it_was_sequenced(told):
    text = sam_line("a", 16, "AACG", "1234") + sam_line("a", 256, "*", "*")
    (batch,) = SequenceFile(file_of(text + sam_line("b", 0, "GGNT", "IIII"))).batches()
    assert (batch.names, batch.sequences) == (["a", "b"], ["CGTT", "GGNT"])
    assert batch.qualities == ("4321", "IIII") and "secondary" in told[0]
    for cut in (10, 30):
        with pytest.raises(ReadError, match="line 3"):
            records(text + sam_line("b", 0, "GGNT", "IIII")[:cut])


@pytest.mark.parametrize("header", ["@SQ\tM5:0a1b\tSN:ref", "@HD\tVN:1.6", "@RG\txy:1\tID:a"])
def test_sam_may_start_with_any_tag(header):
    assert records(f"{header}\n" + sam_line("a", 0, "AACG", "1234")) == [("a", "AACG")]


def test_cram_and_tar_are_named():
    with pytest.raises(ReadError, match=r"is CRAM; .* samtools fastq"):
        records(b"CRAM\3\0" + b"reads.cram".ljust(20, b"\0"))
    for mode, style in (("w", tarfile.GNU_FORMAT), ("w:gz", tarfile.PAX_FORMAT)):
        with tarfile.open(fileobj=(buffer := io.BytesIO()), mode=mode, format=style) as archive:
            archive.add(LAB / "hi.fasta", "hi.fasta")
        with pytest.raises(ReadError, match="is a tar archive; unpack it"):
            records(buffer.getvalue())


def test_bam_without_dnaio(monkeypatch):
    monkeypatch.setitem(sys.modules, "dnaio", None)
    with pytest.raises(ReadError, match="is BAM, which needs the package dnaio"):
        records((LAB / "reads.bam").read_bytes())


def test_bam_that_is_cut_or_aligned():
    pytest.importorskip("dnaio")
    plain = gzip.decompress((LAB / "reads.bam").read_bytes())
    assert records(plain) == records((LAB / "reads.sam").read_bytes())
    for size in (6, 15, 30, 100, len(plain) - 1):
        with pytest.raises(ReadError, match="cut short"):
            records(plain[:size])
    flag = plain.index(b"r0\0") - 18
    with pytest.raises(ReadError, match="samtools fastq"):
        records(plain[:flag] + b"\x10" + plain[flag + 1 :])


def fastq_reads(count):
    source = random.Random(count)
    for number in range(count):
        size = source.choice([0, 1, 30, 31])
        letters, scores = ("".join(source.choices(signs, k=size)) for signs in ("ACGTN", "@+I"))
        yield f"r{number}", letters, scores


@pytest.mark.parametrize("installed", [True, False], ids=["dnaio", "no dnaio"])
@pytest.mark.parametrize("oddity", ["none", "blank line", "accent", "wrapped", "spaces", "plus"])
def test_fastq_gives_the_same_records_with_and_without_dnaio(monkeypatch, oddity, installed):
    monkeypatch.setitem(sys.modules, "dnaio", pytest.importorskip("dnaio") if installed else None)
    monkeypatch.setattr("dnaenum.storage.io.chunks.CHUNK", 500)
    monkeypatch.setattr("dnaenum.storage.io.reader._HEAD", 500)
    reads = list(fastq_reads(100))
    reads[50] = ("odd", "ACGT", "@+II")
    texts = [f"@{name} 1:N\n{letters}\n+\n{scores}\n" for name, letters, scores in reads]
    texts[50] = {
        "none": texts[50],
        "blank line": "\n" + texts[50],
        "accent": "@odd é\nACGT\n+\n@+II\n",
        "wrapped": "@odd\nAC\nGT\n+\n@+\nII\n",
        "spaces": "@odd\nACGT \n+\n@+II \n",
        "plus": "@odd\nACGT\n+other\n@+II\n",
    }[oddity]
    batches = SequenceFile(file_of("".join(texts))).batches("ACGT")
    assert [
        r for b in batches for r in zip(b.names, b.sequences, b.qualities, strict=True)
    ] == reads
    with pytest.raises(ReadError, match=f"line {''.join(texts).count(chr(10)) + 1}: .* cut short"):
        records("".join(texts) + "@last\nACGT\n+\nII")


def test_foreign_letters_reach_the_decoder_and_get_one_note(told):
    files = [file_of(f">a\n{A}\n>b\nAC.GN\n>c\nXX"), file_of("NNNN")]
    assert list(read_strands(*files, alphabet="ACGT")) == [A, "AC.GN", "XX", "NNNN"]
    assert told == ["the input: record b is the first with a letter outside ACGT: '.', 'N'"]


def test_a_pipe_is_read_again_only_on_request(monkeypatch):
    monkeypatch.setattr("dnaenum.storage.io.chunks.CHUNK", 64)
    monkeypatch.setattr("dnaenum.storage.io.chunks._KEPT_IN_MEMORY", 100)
    monkeypatch.setattr("dnaenum.storage.io.reader._HEAD", 64)
    strands = ["".join(word) for word in itertools.product("ACGT", repeat=4)]
    content = gzip.compress("\n".join(strands).encode())
    files = SequenceFiles([file_of(content)], again=True)
    next(files.batches())
    for _ in range(2):
        assert [strand for batch in files.batches() for strand in batch.sequences] == strands
    once = SequenceFiles([file_of(content)])
    assert sum(len(batch.sequences) for batch in once.batches()) == 256
    with pytest.raises(ParameterError, match="only once"):
        list(once.batches())


@pytest.mark.parametrize(("distinct", "most"), [(5, 300), (800, 4500), (10**9, 6001)])
def test_collapsing_keeps_every_read(monkeypatch, distinct, most):
    monkeypatch.setattr("dnaenum.storage.io.batches._HELD", 9_000)
    source = random.Random(0)
    lengths = source.choices([9, 10], [30, 1], k=6000)
    reads = [f"{source.randrange(distinct):0{length}}" for length in lengths]
    batches = [Batch(reads[start : start + 300]) for start in range(0, 6000, 300)]
    found, size = Counter(), 0
    for batch in collapsed([Batch(["x"], counts=[9]), *batches]):
        size += len(batch.sequences)
        for read, count in zip(batch.sequences, batch.counts or itertools.repeat(1), strict=False):
            found[read] += count
    assert found == Counter(reads + ["x"] * 9)
    assert size <= most


def test_one_strand_in_pieces(monkeypatch):
    monkeypatch.setattr("dnaenum.storage.io.chunks.CHUNK", 7)
    monkeypatch.setattr("dnaenum.storage.io.reader._HEAD", 20)
    text = ">a long name\n  1 acgtacgtac gu\n; a remark\n 13 ACGT\n"
    assert "".join(SequenceFile(file_of(text)).only_strand("ACGT")) == A + "ACGT"
    for size in range(1, 9):
        with pytest.raises(ReadError, match="more than one record"):
            list(SequenceFile(file_of(f">a\n{A * 20}{A[:size]}\n>b\nAC\n")).only_strand())


def test_python_readers_take_an_alphabet_and_columns():
    path = LAB / "two-columns.csv"
    assert list(read_records(path, columns=[4])) == [("r1", B)]
    assert list(read_strands(LAB / "mods.csv", alphabet="acgu"))[1] == "acguacguacgu"


def test_equal_reads_are_no_longer_counted_once_they_prove_rare(monkeypatch):
    monkeypatch.setattr("dnaenum.storage.io.batches._HELD", 1000)
    given = [Batch([f"{n:05}" for n in range(start, start + 500)]) for start in (0, 500, 1000)]
    first, *rest = collapsed(given)
    assert (list(first.sequences), set(first.counts)) == (given[0].sequences, {1})
    assert rest == given[1:]
