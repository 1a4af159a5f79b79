import csv
import gzip
import io
import json
import os
import random
import signal
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import obeys, opposite

from dnaenum import Codebook, Constraint, count, from_decimal, paper
from dnaenum.asymptotics import ESTIMATES
from dnaenum.cli.app import cli
from dnaenum.constructions import CODES

COMMAND = [sys.executable, "-m", "dnaenum"]
USUAL = Constraint(max_run=3, gc=(0.45, 0.55))
FLAGS = ["--max-run", 3, "--gc", "45:55"]
DATA = random.Random(0).randbytes(700)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").write_bytes(DATA)
    return tmp_path


def strands_of(fasta):
    return ["".join(record.splitlines()[1:]) for record in fasta.split(">")[1:]]


def test_count(run, folder):
    assert run("count", "-n", 5, "--max-run", 3).out == "996\n"
    assert from_decimal(run("count", "-n", 20_000).out) == 4**20_000
    assert run("count", "-n", 2, "--by-gc").out == "0\t4\n1\t8\n2\t4\n"
    report = json.loads(run("count", "-n", 2, "--by-gc", "--gc", "0:50%", "--json").out)
    assert (report["count"], report["distribution"]) == ("12", ["4", "8", "0"])
    empty = run("count", "-n", 20, "--max-run", 3, "--prefix", "AAAA")
    assert (empty.status, empty.out) == (0, "0\n") and "prefix AAAA" in empty.err

    (folder / "sites").write_bytes(">BsaI\r\nggtctc\r\n".encode("utf-16"))
    found = run(
        *("count", "-n", 30, "--avoid", "GAATTC", "--avoid", "GCNGC", "--avoid-file", "sites"),
        *("--both-strands", "--window", "6:30:70", "--suffix", "ac"),
    )
    motifs = ["GAATTC", "GCNGC", "GGTCTC", "GAGACC"]
    assert int(found.out) == count(Constraint(avoid=motifs, window=(6, 0.3, 0.7), suffix="AC"), 30)


def test_capacity_and_gf(run):
    assert "1.88129089923\n" in run("capacity", "--gc", "20:30", "--digits", 12).out
    report = json.loads(run("capacity", "--max-run", 1, "--digits", 4, "--exact", "--json").out)
    assert [report[key] for key in ("lambda_exact", "A", "gamma")] == ["3", "1.333", "0.5000"]
    degenerate = run("capacity", "--avoid", "K", "--avoid", "CA", "--json")
    assert json.loads(degenerate.out)["capacity"] == "0" and "multiple pole" in degenerate.err
    assert run("gf", "--max-run", 1).out == "(1 + x)/(1 - 3*x)\n"
    assert run("gf", "--max-run", 1, "--latex").out == "\\frac{1 + x}{1 - 3 x}\n"
    refused = run("gf", "--gc", "45:55")
    assert refused.status == 2 and "--by-gc" in refused.err


def test_plan_and_codes(run):
    (row,) = json.loads(run("plan", "--bits", 297, *FLAGS, "--json").out)["lengths"]
    assert (row["length"], row["bits"], row["count"]) == (150, 297, str(count(USUAL, 150)))
    assert len(run("plan", "-n", "10:20:5", *FLAGS).out.splitlines()) == 5
    rows = json.loads(run("codes", "-n", 5, "--max-run", 3, "--json").out)["codes"]
    rates = {row["code"]: row["rate"] for row in rows if not row["problem"]}
    assert (rates["blawat"], rates["four-mode"], "8b10b" in rates) == (1.6, 1.8, False)


def test_paper_in_every_format(run):
    text = run("paper").out
    assert all(title in text for title in paper.TABLES.values())
    assert "* 1.4472 (printed 1.4477)" in text
    rows = list(csv.DictReader(io.StringIO(run("paper", "A", "R_m0", "--format", "csv").out)))
    assert [row["computed"] for row in rows if row["agrees"] == "no"] == ["1.4472"]
    (table,) = json.loads(run("paper", "capacity", "--digits", 20, "--json").out)["tables"]
    assert table["cells"][1]["computed"] == "1.58496250072115618145"
    assert "| 2 | 0.881 |" in run("paper", "eta", "--format", "markdown").out
    latex = run("paper", "--format", "latex").out
    assert latex.isascii() and latex.count(r"\begin{tabular}") == 10 and r"2 & 0.881 \\" in latex


def test_compare(run):
    found = run("compare", "growth", "-n", "1:20", "--max-run", 2, "--tolerance", "1e-6", "--json")
    report = json.loads(found.out)
    assert (report["rows"][9]["exact"], report["good_from"]) == ("676836", {"growth": 8})
    table = run("compare", "gaussian", "saddle", "-n", 8, "--format", "csv").out
    assert [row["exact"] for row in csv.DictReader(io.StringIO(table))][:2] == ["256", "2048"]
    found = run("compare", "q-function", "-n", 20, "--gc", "45:55", "--tolerance", "1%")
    assert "is not within 1% at n = 20" in found.out


@pytest.mark.parametrize(
    ("arguments", "name", "start"),
    [
        (["paper"], "figure.png", b"\x89PNG"),
        (["compare", "gaussian", "saddle", "-n", 12], "weights.svg", b"<?xml"),
        (["compare", "growth", "-n", "500:600:100", "--max-run", 3], "errors.pdf", b"%PDF"),
        (["codes", "-n", "10:20:10", "--max-run", 3], "codes.PNG", b"\x89PNG"),
    ],
)
def test_plots(run, folder, arguments, name, start):
    assert run(*arguments, "--plot", name).status == 0
    assert (folder / name).read_bytes().startswith(start)


def test_rank_unrank_and_sample(run):
    strand = Codebook(USUAL, 20).unrank(12345)
    assert run("unrank", 12345, "-n", 20, *FLAGS).out == f"{strand}\n"
    assert run("rank", strand.lower(), *FLAGS).out == "12345\n"
    for flags in (["--max-run", 3], [*FLAGS, "--block", 200]):
        numbers = "7" * 5000 + "\n0\n"
        strands = run("unrank", "-n", 10_000, *flags, stdin=numbers).out
        assert run("rank", *flags, stdin=strands).out == numbers
    assert run("sample", "-n", 20, "-k", 3, "--seed", 1, *FLAGS).out.split() == Codebook(
        USUAL, 20
    ).sample(3, 1)


def test_slow_work_is_announced_first(run, monkeypatch):
    monkeypatch.setattr("dnaenum.cli.books._WARNING_SECONDS", 0.01)
    assert "--block" in run("unrank", 0, "-n", 2000, *FLAGS).err
    assert run("unrank", 0, "-n", 150, *FLAGS).err == ""


def test_encode_says_its_defaults_and_decode_needs_nothing_more(run, folder):
    done = run("encode", "data", "-o", "pool")
    assert "defaults: 150 letters, max run 3, GC 45-55%" in done.err
    assert "24 strands" in done.err and "1.556 bits per letter net, ceiling 1.980" in done.err
    strands = strands_of((folder / "pool").read_text())
    assert all(obeys(USUAL, strand) and len(strand) == 150 for strand in strands)
    assert run("decode", "-", stdin="\n".join(strands)).data == DATA
    assert run("check", "pool").status == 0


@pytest.mark.parametrize(
    "flags",
    [
        ["-n", 80, "--max-run", 2, "--avoid", "GGTCTC", "--both-strands", "--prefix", "ACGA"],
        ["-n", 90, "--window", "6:30:70", "--suffix", "TGCA"],
        ["-n", 400, "--block", 100],
        ["-n", 9000, "--max-run", 3],
    ],
    ids=str,
)
def test_settings_come_from_headers_flags_or_like(run, folder, flags):
    run("encode", "data", "-o", "pool", *flags)
    strands = strands_of((folder / "pool").read_text())
    (folder / "a").write_bytes(gzip.compress("\r\n".join(map(opposite, strands[1:])).encode()))
    (folder / "b").write_text(f"@read\n{strands[0]}\n+\n{'I' * len(strands[0])}\n")
    assert run("decode", "pool").data == DATA
    assert run("decode", "a", "b", *flags).data == DATA
    assert run("decode", "a", "b", "--like", "pool").data == DATA
    wrong = run("decode", "a", "b", "-o", "back")
    assert wrong.status == 1 and "settings look wrong" in wrong.err
    assert sorted(os.listdir()) == ["a", "b", "data", "pool"]


@pytest.mark.parametrize("style", ["fasta", "lines", "csv"])
@pytest.mark.parametrize("flags", [[], ["--block", 200]], ids=["pool", "chain"])
def test_every_output_format_reads_back(run, style, flags):
    text = run("encode", "-", "--format", style, *flags, stdin=DATA).out
    assert run("decode", "-", *flags, stdin=text.lower()).data == DATA


@pytest.mark.parametrize(
    "flags", [["--block", 200], *(["--code", name] for name in CODES)], ids=str
)
def test_a_damaged_record_is_refused(run, flags):
    assert run("decode", "-", stdin=run("encode", "-", *flags, stdin=b"").out).status == 0
    text = run("encode", "data", *flags).out
    assert text.count(">") == 1 and run("decode", "-", stdin=text).data == DATA
    place = len(text) // 2 + (text[len(text) // 2] == "\n")
    swapped = (
        text[:place] + {"A": "T", "T": "A", "C": "G", "G": "C"}[text[place]] + text[place + 1 :]
    )
    header = text.partition("\n")[0]
    for damaged in (swapped, text[:-100], header, text.replace("=", "=1", 2)):
        refused = run("decode", "-", stdin=damaged)
        assert (refused.status, refused.data) == (1, b"")


def test_nothing_is_overwritten_without_force(run, folder):
    (folder / "out").write_bytes(b"precious")
    assert run("encode", "data", "-o", "out").status == 2
    assert run("encode", "data", "-o", "data", "--force").status == 2
    assert run("decode", "-", "-o", "out", "--force", stdin="ACGT").status == 1
    assert ((folder / "out").read_bytes(), (folder / "data").read_bytes()) == (b"precious", DATA)
    assert run("encode", "data", "-o", "out", "--force").status == 0
    assert run("decode", "out").data == DATA


def test_check(run):
    text = ">ok\nACGTACGTAC\n>runs\nacggggtaac\n>site\nTGAGACCTAN\n"
    flags = ["--max-run", 3, "--avoid", "GGTCTC", "--both-strands", "--window", "50:40:60"]
    found = run("check", "-", *flags, stdin=text)
    assert found.status == 1 and "2 of 3" in found.err
    assert [line.split("\t")[:3] for line in found.out.splitlines()] == [
        ["runs", "max_run", "3"],
        ["site", "alphabet", "10"],
        ["site", "avoid", "2"],
    ]
    report = json.loads(run("check", "-", "--window", "50:40:60", "--json", stdin="AT" * 30).out)
    assert (report["failed"], report["by_rule"]) == (1, {"window": 1})


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("count", 2, "--length"),
        ("count -n 9 --gc 45-55", 2, "such as 45:55"),
        ("count -n 9 --gc 55:45", 2, "low to high"),
        ("count -n 200 --window 50:40:60", 2, "--block"),
        ("count -n 999999999999", 2, "limit"),
        ("capacity --digits 99999", 2, "limit"),
        ("paper VIII", 2, "is not one of"),
        ("paper --plot x.jpg", 2, ".png"),
        ("plan", 2, "-n or --bits"),
        ("rank AAAA --max-run 3", 1, "max_run"),
        ("unrank 16 -n 2", 1, "out of range"),
        ("unrank twelve -n 2", 1, "decimal"),
        ("encode absent", 2, "does not exist"),
        ("encode data -o absent/pool", 2, "folder"),
        ("encode data -n 11 --gc 50:50", 2, "no whole number"),
        ("encode data -n 12", 2, "length 26 works"),
        ("encode data --code blawat --gc 45:55", 2, "cannot guarantee GC"),
        ("encode data --code 8b10b -n 20", 2, "10 letters"),
        ("encode data --code morse", 2, "blawat"),
        ("decode data", 1, "data"),
        ("check -", 1, "empty"),
    ],
)
def test_mistakes(run, arguments, status, message):
    found = run(*arguments.split())
    assert (found.status, found.out) == (status, "") and message in found.err


VALUES = [
    "",
    "0",
    "1",
    "3",
    "12",
    "-1",
    "9" * 30,
    "1e9",
    "nan",
    "½",
    "٣",
    "45:55",
    ":",
    "5:",
    "1/0",
]
VALUES += ["4:25:75", "3:2", "50%", "%", "ACGT", "N", "01", "a b", "data", "-", "knuth"]
OPTIONS = ["--max-run", "--gc", "--window", "--avoid", "--avoid-file", "--prefix", "--suffix"]
OPTIONS += ["--alphabet", "--weighted", "-n"]
OWN_OPTIONS = {
    "count -n 9": [],
    "capacity": ["--digits"],
    "gf": [],
    "plan -n 9": ["--bits"],
    "compare gaussian -n 6": ["-w", "--tolerance", "--digits"],
    "compare growth -n 6": [],
    "codes -n 8": [],
    "rank ACGT": ["--block"],
    "unrank 1 -n 6": ["--block"],
    "sample -n 6": ["-k", "--seed"],
    "encode data -n 40": ["--block", "--code", "--p0", "--name", "--threads"],
    "decode -": ["--block", "--like", "--select"],
    "check -": [],
}


@pytest.mark.parametrize("command", OWN_OPTIONS)
@settings(max_examples=40)
@given(data=st.data())
def test_no_flag_value_gives_a_traceback(run, command, data):
    pair = st.tuples(st.sampled_from(OWN_OPTIONS[command] * 3 + OPTIONS), st.sampled_from(VALUES))
    words = [word for pair in data.draw(st.lists(pair, min_size=1, max_size=2)) for word in pair]
    found = run(*command.split(), *words, stdin="ACGT\n")
    assert found.status == 0 or (found.status in (1, 2) and found.err)


def test_help_pages_name_what_the_library_has(run):
    for command, names in (("compare", ESTIMATES), ("encode", CODES), ("paper", paper.TABLES)):
        page = "".join(run(command, "--help").out.split())
        assert all(name in page for name in names)


@pytest.mark.parametrize(
    "arguments", ["--help", "paper --help", "count -n 150 --max-run 3 --gc 45:55", "encode data"]
)
def test_quick_commands_load_nothing_heavy(arguments, monkeypatch):
    monkeypatch.delenv("DNAENUM_KERNEL", raising=False)
    command = [sys.executable, "-X", "importtime", "-m", "dnaenum", *arguments.split()]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "click" in loaded and not loaded & {"sympy", "numba", "numpy", "matplotlib"}
    assert len(cli.list_commands(None)) == 14


def test_a_closed_pipe_is_quiet():
    command = [*COMMAND, "count", "-n", "1500", "--by-gc"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and terminals")
def test_a_terminal_shows_progress_and_an_interrupt_leaves_nothing():
    terminal, inside = os.openpty()
    with subprocess.Popen(
        [*COMMAND, "encode", "data", "-o", "pool", "-n", "100000"],
        stderr=inside,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        os.close(inside)
        shown = b""
        while b"counting" not in shown:
            shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    assert b"--block" in shown and b"Traceback" not in os.read(terminal, 2**16)
    os.close(terminal)
    assert os.listdir() == ["data"]


@pytest.mark.parametrize("flags", [[], ["--code", "knuth"], ["--code", "8b10b"]], ids=str)
def test_check_takes_rules_and_length_from_the_headers(run, flags):
    text = run("encode", "-", *flags, stdin=DATA).out
    assert run("check", "-", stdin=text).status == 0
    cut = run("check", "-", stdin=text[:-3])
    assert cut.status == 1 and "\tlength\t" in cut.out


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("count -n 9 --alphabet RNA", 2, "ACGU"),
        ("rank --max-run 3", 1, "strand 2: the strand breaks max_run"),
        ("encode - --avoid GAATTC", 0, "Using only the rules given: avoid GAATTC"),
    ],
)
def test_traps_for_new_users(run, line, status, message):
    outcome = run(*line.split(), stdin="ACGT\nAAAA\n")
    assert outcome.status == status and message in outcome.err


def test_tables_go_by_their_numbers_too(run):
    assert run("paper", "IV").out == run("paper", "4").out == run("paper", "R_m0").out != ""
