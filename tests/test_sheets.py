"""A sheet is read by its cells: no oligo is skipped in silence, and a good order never fails."""

import csv
import io
import random
import re
import tracemalloc
from pathlib import Path

import pytest

from dnaenum import notes
from dnaenum.sequences import read_motifs, read_records, read_strands

SHEETS = Path(__file__).parent / "data" / "sheets"
P1, P2, P3 = "ACGTCAGTCAGCTAGCATGC", "TGCATCGATCGACTGACTAG", "GATCGTACGATCAGCTACGA"
INDEXES = ["TAAGGCGA", "CTCTCTAT", "CGTACTAG", "TATCCTCT"]
#: Each file's sequences, and words of a note that it must get.
EXPECTED = {
    "plate-map.xlsx": ([P1, P2, P3, P1], "no sequence are left out: Map"),
    "gene-names.xlsx": ([P1, P2, P3, P1], "no sequence are left out: Genes"),
    "footer.csv": ([P1, P2], "a row with no sequence: row 5"),
    "sections.tsv": ([P1, P2], "2 rows with no sequence"),
    "total.csv": ([P1, P2], "a row with no sequence: row 5"),
    "unused-wells.csv": ([P1, P2], "2 rows with no sequence"),
    "optional-probe.csv": ([P1, P2, P3, P2, P3, P3, P1], ""),
    "units.csv": ([P1, P2], ""),
    "verified.csv": ([P1, P2], ""),
    "r-table.txt": ([P1, P2], ""),
    "markdown.md": ([P1, P2], ""),
    "end-marks.txt": (["GCGCGAATTCACGTCAGTCAGCTAGC", "GCGCGGATCCTGCATCGATCGACTGA"], ""),
    "transposed.csv": ([P1, P2, P3], ""),
    "sample-sheet.csv": (["CTGTCTCTTATACACATCT", *INDEXES], ""),
    "two-indexes.txt": (["GCGCGCGCGC", "ATATATATAT"], ""),
    "wrapped.csv": (
        ["ACGTCAGTCAGCTAGCATTT", "TTGCATCGATCGACTGACTA", P2],
        "no name, which may continue the row above: row 3",
    ),
    "error-cell.xls": ([P1, P2], "empty in row 3"),
    "error-cell.ods": (["ACGTACGTACGTACGT"] * 2, "empty in row 3"),
}


def read(content, alphabet="ACGT", columns=()):
    """The records, and the notes as one text."""
    told, data = [], content.encode() if isinstance(content, str) else content
    with notes.listening(told.append):
        found = list(read_records(io.BytesIO(data), alphabet=alphabet, columns=columns))
    return found, "\n".join(told)


@pytest.mark.parametrize("name", sorted(path.name for path in SHEETS.iterdir()))
def test_sheets_as_labs_have_them(run, name):
    path, (strands, note) = SHEETS / name, EXPECTED[name]
    found = run("check", path, "--max-run", 3)
    assert found.status == 0 and f"checked: {len(strands)}. All obey" in found.err
    assert found.err.count(note) == 1 or not note
    assert list(read_strands(path, alphabet="ACGT")) == strands
    assert read_motifs(path, alphabet="ACGT") == strands


def test_rank_and_decode_read_the_same_cells(run):
    ranks = run("rank", stdin=(SHEETS / "transposed.csv").read_bytes()).out
    assert ranks == "".join(run("rank", strand).out for strand in (P1, P2, P3))
    strands = run("encode", "-", "--format", "lines", stdin=bytes(range(99))).out.split()
    grid = f"Plate 1\n,1,2\nA,{strands[0]},{strands[1]}\nB,{','.join(strands[2:])}\nShip dry"
    assert run("decode", "-", stdin=grid).data == bytes(range(99))


def test_two_indexes_are_not_joined(run):
    found = run("check", SHEETS / "two-indexes.txt", "--gc", "30:70")
    assert found.status == 1 and "2 of 2" in found.err
    assert "is read as one sequence" in read("GCGCGCGCGC ATATATATAT")[1]


@pytest.mark.parametrize(
    ("text", "records"),
    [
        ((SHEETS / "transposed.csv").read_text(), [("p1", P1), ("p2", P2), ("p3", P3)]),
        (
            f"Name,Oligo1,CAT,x\nScale,25nm,1um,1um\nSequence,{P1},{P2},TBD",
            [("Oligo1", P1), ("CAT", P2), ("x", "TBD")],
        ),
        (f"Name,Sequence\na,{P1}\nb,ACG\nc,TBD\nd,N/A", [("a", P1), ("b", "ACG"), ("c", "TBD")]),
        (
            f"Name,Sequence\na,{P1}\nprimer_x,see note\nc,{P2}",
            [("a", P1), ("primer_x", "SEENOTE"), ("c", P2)],
        ),
        (f"Name,Sequence\na,{P1}\n\nSequence,ID\n{P2},b", [("a", P1), ("b", P2)]),
        (f"Order name,May\n{P1},{P2}", [("1", P1), ("2", P2)]),
        (f"a,{P1}\nb,ACG\nc,ACGTXXXXACGT", [("a", P1), ("b", "ACG"), ("c", "ACGTXXXXACGT")]),
        ("seq1,ACG\nseq2,GGT", [("seq1", "ACG"), ("seq2", "GGT")]),
        (f"Contact,Ann Tucker,August\nAccount,Mutant,Vacant\na,{P1}", [("a", P1)]),
        (f"p1 ACG TTT\nCAT {P1}\np3 {P2} 25nm", [("p1", "ACGTTT"), ("CAT", P1), ("p3", P2)]),
        ("Name Sequence Note\na ACG TTT TTT x", [("a", "ACGTTTTTT")]),
        (f"Name,Sequence\n>x,{P1}\na,{P2}", [(">x", P1), ("a", P2)]),
        (f"Name,Sequence,Notes\na,TBD,{P1}\nb,{P2},", [("a", "TBD"), ("b", P2)]),
        (f"a,{P1}\nb,NNKNNKNNK", [("a", P1), ("b", "NNKNNKNNK")]),
        (f"p1 /5Phos/ {P1}\np2 [FAM] {P2}", [("p1", P1), ("p2", P2)]),
    ],
    ids=range(15),
)
def test_records_and_their_names(text, records):
    assert read(text)[0] == records


WIDE = P2.translate({ord(letter): ord(letter) + 0xFEE0 for letter in "ACGT"})
#: Each is a good order of P1 named f and P2 named r.
ORDERS = {
    "vendor's form": "Custom DNA Oligos\nCustomer name,Ann Tucker,,PO number,4711\n\n"
    "Oligo Name,5' Mod,Sequence 5' to 3',Purification,Concentration,Notes\n"
    "f,[6FAM],{0},Desalt,,rush\nr,,{1},HPLC,100\n\nTotal,,,,,2",
    "German": "Bestellung vom 3. Mai;;\nOligoname;Sequenz (5'->3');Maßstab\nf;{0};0,01\nr;{1};0,05",
    "names last": "Sequence,Name,Sequence,Name\n{0},f,{1},r",
    "plates": "Plate Name,Well,Sequence Name,Sequence\npl,A1,f,{0}\npl,A2,r,{1}\npl,A3,NTC,NTC",
    "total under the sequences": "Sequence,Name\n{0},f\n{1},r\nTotal: 2 oligos,",
    "second table": "Name,Sequence\nf,{0}\n\nProbes\nTarget,Dye,Probe\nr,FAM,{1}",
    "second table with one title": "Name,Sequence\nf,{0}\n\nGene,Sequence\nr,{1}",
    "transposed": ",Oligo,f,r\n,Scale,25nm,25nm\n,Sequence,{0},{1}\n,Purification,HPLC,Desalt",
    "e-mail": "Hi Ann,\n\nplease order these:\n\nf: 5'-{0}-3'\nr: 5'-{1}-3'\n\nThanks, Bob",
    "colons": "f:{0}\nr:{1}",
    "settings": "f={0}\nr={1}\ntm=59.9",
    "full-width commas": "f\uff0c{0}\nr\uff0c{1}",
    "aligned": "Name   Sequence   Tm\nf      {0}   58.1\nr      {1}   60",
}


@pytest.mark.parametrize("kind", ORDERS)
def test_good_orders(kind):
    records, told = read(ORDERS[kind].format(P1, P2))
    assert records == [("f", P1), ("r", P2)] and "may be a sequence" not in told


@pytest.mark.parametrize(
    ("text", "strands"),
    [
        (f"a,{P1}\nb,{WIDE}", [P1, WIDE]),
        (f"a,{P1},rArCrGrUrCrArGrUrCrA", [P1, "RARCRGRTRCRARGRTRCRA"]),
        ("Sample,i7\ns1,ATTACTCG\ns2,CGXTCAXT", ["ATTACTCG", "CGXTCAXT"]),
        (f"ORDER\nMay 2024\n{P1}\nTBD", [P1, "TBD"]),
        (f"Sequence\n{P1}\nn/a\nTBD", [P1, "TBD"]),
    ],
    ids=range(5),
)
def test_spoilt_oligos_are_records(text, strands):
    assert [strand for _, strand in read(text)[0]] == strands


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        (f"A,{P1},ACGXCAGXCAGXTAGXATXC\nB,{P2},", "ACGXCAGXCAGXTAGXATXC"),
        (f"A,{P1},{P2}\nB,{P2},{P3}\nC,{P1},AXXXGT", "AXXXGT"),
    ],
    ids=["alone in its column", "among sequences"],
)
def test_a_cell_too_spoilt_for_a_record_gets_a_note(text, cell):
    assert re.search(f"may be a sequence: row ., '{cell}'", read(text)[1])


def test_a_chosen_column_has_every_cell_but_its_heading():
    text = f"Customer,LAB3\na,{P1},{P2}\nb,TBD,{P3}"
    assert read(text, columns=[2])[0] == [("a", P1), ("b", "TBD")]
    assert read(f"SPACER\n{P1}", columns=["spacer"]) == ([("1", P1)], "")


def test_titles_that_the_alphabet_can_spell():
    text = "Name,Sequence,Description\np1,MKVLAAGIW,ligase\np2,MKV,kinase"
    assert read(text, "ACDEFGHIKLMNPQRSTVWY")[0] == [("p1", "MKVLAAGIW"), ("p2", "MKV")]
    assert read("top\npot", "opt")[0] == [("1", "top"), ("2", "pot")]


REMARKS = ["Please ship dry", "Plate 2", "Total", "Contact", "Ordered in August", "see note"]
HEADINGS = [["Oligo order form"], ["Customer", "Lab 3"], ["Sequences for order 12"], ["Notes", "-"]]
TITLES = ["Sequence", "SEQ", "Oligo Sequence 5'-3'", "Séquence", "Bases", "Primer", "Folge"]


def in_columns(source, oligos):
    titles = ["Name", source.choice(TITLES), "Scale", "Well", "Notes"]
    names = ["CAT", "#1", "a", "7", "seq 1", "fwd_primer", "x, y"]
    rows = [[source.choice(names), o, "25nm", "A1", source.choice(["", *REMARKS])] for o in oligos]
    rows.insert(source.randint(0, len(rows)), ["", source.choice(["", "-", "n/a"]), "", "H12", ""])
    order = source.sample(range(5), 5)
    return [[row[c] for c in order] for row in [titles] * source.randrange(2) + rows], order


def random_sheet(source, oligos):
    """Rows that hold the oligos in this order, among titles, remarks and blank rows."""
    layout, free = source.choice(["columns", "pairs", "grid", "transposed"]), 0
    if layout == "columns":
        rows, order = in_columns(source, oligos)
        free = order.index(0)  # Under a title for sequences, a remark would be a record.
    elif layout == "transposed":
        names = [f"{source.choice(['p', 'Oligo', 'seq'])}{n}" for n in range(len(oligos))]
        rows = [["Name", *names], ["Sequence", *oligos], ["Scale", *["25nm"] * len(oligos)]]
    else:
        width = 2 if layout == "pairs" else source.randint(3, 5)
        top = ["Assay", "Forward", "Reverse"] if width == 2 else ["", *map(str, range(1, 6))]
        rows = [top] * source.randrange(2)
        rows += [["ABCDEFGH"[n // width], *oligos[n : n + width]] for n in range(0, 8, width)]
    for _ in range(source.randrange(4)):
        remark = [""] * free + [source.choice(["", *REMARKS])]
        rows.insert(source.randint(1, len(rows)), remark)
    return source.sample(HEADINGS, source.randrange(3)) + rows


def saved(source, rows):
    """The sheet as some program writes it."""
    text, width = io.StringIO(), source.choice([0, max(map(len, rows))])
    style = {"delimiter": source.choice(",;\t|"), "quoting": source.randrange(2)}
    writer = csv.writer(text, lineterminator=source.choice(["\n", "\r\n"]), **style)
    writer.writerows(row + [""] * (width - len(row)) for row in rows)
    case = source.choice([str, str.lower, str.upper])
    return case(text.getvalue()).encode(source.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def random_oligos(source):
    return ["".join(source.choices("ACGT", k=source.choice([6, 8, 10, 20, 60]))) for _ in range(8)]


SEEDS = range(120)


def test_a_good_order_gives_its_oligos_however_it_is_laid_out_and_saved():
    for source in map(random.Random, SEEDS):
        oligos = random_oligos(source)
        typed = [source.choice(["{}", "{}", "5'-{}-3'", "/5Phos/{}"]).format(o) for o in oligos]
        content = saved(source, random_sheet(source, typed))
        assert [strand for _, strand in read(content)[0]] == oligos, content


def test_an_oligo_with_a_typing_error_is_still_a_record():
    for source in map(random.Random, SEEDS):
        oligos = random_oligos(source)
        for number in source.sample(range(8), 3):
            oligo, place = oligos[number], source.randrange(len(oligos[number]))
            oligos[number] = oligo[:place] + source.choice("XO0.-?,") + oligo[place + 1 :]
        content = saved(source, random_sheet(source, oligos))
        assert [strand for _, strand in read(content)[0]] == oligos, content


def test_an_oligo_in_any_other_cell_is_a_record_or_gets_a_note():
    for source in map(random.Random, SEEDS):
        rows = random_sheet(source, oligos := random_oligos(source))
        rows = [list(row) for row in rows]
        row, place = source.choice([(r, c) for r in rows for c in range(len(r))])
        lost, row[place] = row[place], source.choice([P1, f"also try {P1} if that one fails"])
        records, told = read(content := saved(source, rows))
        strands = [strand for _, strand in records]
        assert P1 in "".join(strands) or "may be a sequence" in told, content
        assert set(oligos) - {lost} <= set(strands), content


def test_memory_does_not_grow_with_the_rows(monkeypatch):
    for module in ("chunks", "batches"):
        monkeypatch.setattr(f"dnaenum.storage.io.{module}.CHUNK", 2_000)
    monkeypatch.setattr("dnaenum.storage.io.reader._HEAD", 2_000)
    peaks = []
    for count in (600, 2_400):
        file = io.BytesIO(("Name,Sequence\n" + f"p,{P1 * 5}\n" * count).encode())
        tracemalloc.start()
        assert sum(1 for _ in read_strands(file)) == count
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]
