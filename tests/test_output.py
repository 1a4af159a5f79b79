"""Output is whole, or the command fails. Most of this needs real processes and descriptors."""

import errno
import io
import json
import os
import random
import select
import signal
import subprocess
import sys
import threading
from pathlib import Path
from xml.etree import ElementTree

import pytest

from dnaenum import Codebook, Constraint, ParameterError
from dnaenum._util.output import WholeWriter, atomic
from dnaenum.cli.output import stream_json
from dnaenum.pool import write_pool

DATA = random.Random(0).randbytes(20_000)
COMMAND = [sys.executable, "-m", "dnaenum"]
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs bash, signals and /dev")


@pytest.fixture(scope="module")
def pool(tmp_path_factory):
    path = tmp_path_factory.mktemp("pool") / "a.fa"
    write_pool(DATA, Codebook(Constraint(max_run=3), 150), path)
    return path.read_bytes()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, pool):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DNAENUM_KERNEL", "off")
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    Path("a.bin").write_bytes(DATA)
    Path("a.fa").write_bytes(pool)


def shell(line):
    """Run a line of bash, in which ``encode`` makes a.fa of a.bin again."""
    script = f"""set -o pipefail
        dnaenum() {{ "$0" -m dnaenum "$@"; }}
        encode() {{ dnaenum encode a.bin -n 150 --max-run 3 "$@"; }}
        {line}"""
    done = subprocess.run(["bash", "-c", script, sys.executable], capture_output=True, timeout=100)
    assert b"Traceback" not in done.stderr and b"Exception ignored" not in done.stderr
    return done.returncode, done.stdout, done.stderr.decode("latin-1")


def unread(arguments, stream):
    """Run with one stream a pipe that nobody reads."""
    reading, writing = os.pipe()
    os.close(reading)
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, stream: writing}
    done = subprocess.run([*COMMAND, *arguments.split()], **streams)
    os.close(writing)
    return done


class Trickle(io.RawIOBase):
    """An unbuffered stream that takes 1,000 bytes at a time."""

    taken = b""

    def writable(self):
        return True

    def write(self, data):
        self.taken += bytes(data[:1000])
        return min(len(data), 1000)


def test_the_library_finishes_short_writes(monkeypatch, pool):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(raw := Trickle()))
    sys.stdout.write("first")
    write_pool(DATA, Codebook(Constraint(max_run=3), 150), "-")
    assert raw.taken == b"first" + pool


def test_the_library_refuses_a_standard_output_of_text(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.StringIO())
    with pytest.raises(ParameterError, match="give a path"), atomic("-"):
        pass


@linux
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("PYTHONUNBUFFERED=1 dnaenum decode a.fa > out", "standard output: File too large"),
        ("PYTHONUNBUFFERED=1 encode > out", "standard output: File too large"),
        ("PYTHONUNBUFFERED=1 dnaenum count -n 20000 > out", "standard output: File too large"),
        ("encode -o out", "out: File too large"),
        ("dnaenum count -n 3 > /dev/full", "standard output: No space left on device"),
        ("dnaenum --help > /dev/full", "standard output: No space left on device"),
        ("dnaenum sample -n 3 > /dev/full", "standard output: No space left on device"),
        ("encode -o /dev/full", "/dev/full: No space left on device"),
        ("dnaenum count -n 3 >&-", "standard output: it is closed"),
        ("dnaenum decode a.fa >&-", "standard output: it is closed"),
        ("encode -o /dev/fd/7", "/dev/fd/7: it is closed"),
    ],
)
def test_output_that_does_not_fit_is_an_error(line, message):
    status, _, err = shell(f"ulimit -f 10; {line}")
    assert status == 1 and err.endswith(f"Error: {message}\n") and "coded" not in err


@linux
@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("blocking", [False, True], ids=["non-blocking", "stopped"])
def test_a_full_pipe_gets_everything(unbuffered, blocking):
    reading, writing = os.pipe()
    os.set_blocking(writing, blocking)
    with subprocess.Popen(
        [*COMMAND, "count", "-n", "300000", "--alphabet", "0123456789"],
        stdout=writing,
        env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
    ) as process:
        os.close(writing)
        select.select([reading], [], [])
        process.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
        process.send_signal(signal.SIGCONT)
        with open(reading, "rb") as pipe:
            assert (pipe.read(), process.wait()) == (b"1" + b"0" * 300_000 + b"\n", 0)


@linux
@pytest.mark.parametrize("output", ["/dev/stdout --force >>log", "/dev/fd/5 5>>log", "link >>log"])
def test_descriptors_are_streams(output, pool):
    assert shell(f"echo old > log; ln -s /dev/stdout link; encode -o {output}")[0] == 0
    assert Path("log").read_bytes() == b"old\n" + pool


@linux
@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("check a.fa --max-run 1", 1),
        ("check a.fa --max-run 1 --json", 1),
        ("encode a.bin -o /dev/stdout", 1),
        ("decode a.fa", 1),
        ("sample -n 100 -k 1000000000000", 0),
        ("--help", 0),
    ],
)
def test_a_closed_pipe_is_quiet_and_hides_no_failure(arguments, status):
    done = unread(arguments, "stdout")
    assert done.returncode == status
    assert not any(word in done.stderr for word in (b"Error", b"Exception", b"coded"))


@linux
def test_a_lost_message_changes_nothing(pool):
    assert unread("encode a.bin -n 150 --max-run 3 -o b.fa", "stderr").returncode == 0
    assert unread("count", "stderr").returncode == 2
    assert shell("encode -o c.fa 2>/dev/full && encode -o d.fa >&- 2>&-")[0] == 0
    assert [Path(name).read_bytes() for name in ("b.fa", "c.fa", "d.fa")] == [pool] * 3
    assert shell("encode 2>&-") == (0, pool, "")


WRITER = """
import sys
from dnaenum._util.output import atomic
with atomic("a.fa", force=True) as file:
    file.write(b"new")
    print(flush=True)
    sys.stdin.read()
"""


@linux
@pytest.mark.parametrize(("name", "ignored"), [("SIGTERM", 0), ("SIGHUP", 0), ("SIGHUP", 1)])
def test_a_signal_leaves_no_partial_file(name, ignored, pool):
    number = getattr(signal, name)
    with subprocess.Popen(
        [sys.executable, "-c", WRITER],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(number, signal.SIG_IGN if ignored else signal.SIG_DFL),
    ) as process:
        process.stdout.readline()
        assert len(os.listdir()) == 3
        process.send_signal(number)
    assert sorted(os.listdir()) == ["a.bin", "a.fa"]
    found = process.returncode, Path("a.fa").read_bytes()
    assert found == ((0, b"new") if ignored else (-number, pool))


def test_writing_leaves_the_signals_as_they_were_and_works_on_any_thread():
    def write(name):
        with atomic(name) as file:
            file.write(b"new")

    before = signal.getsignal(signal.SIGTERM)
    write("main")
    (thread := threading.Thread(target=write, args=["other"])).start()
    thread.join()
    assert signal.getsignal(signal.SIGTERM) == before
    assert Path("main").read_bytes() == Path("other").read_bytes() == b"new"


@linux
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_partial_file_is_no_more_public_than_the_old_one(mode):
    os.chmod("a.fa", mode)
    with atomic("a.fa", force=True) as file:
        assert os.fstat(file.fileno()).st_mode & 0o777 & ~mode == 0
    with atomic("new"):
        pass
    assert os.stat("a.fa").st_mode & 0o777 == mode
    assert os.stat("new").st_mode == os.stat("a.bin").st_mode


@pytest.mark.parametrize(
    "line",
    [
        "encode a.bin --avoid-file in.svg -o in.svg",
        "encode a.bin --avoid-file in.svg -o twin",
        "decode a.fa --like in.svg -o ./in.svg",
        "encode a.bin --rule in.svg -o in.svg",
        "codes -n 8 --avoid-file in.svg --plot in.svg",
        "compare growth -n 8 --avoid-file twin --plot in.svg",
    ],
)
def test_no_input_is_overwritten(run, line):
    Path("in.svg").write_text("GAATTC\n")
    os.link("in.svg", "twin")
    found = run(*line.split(), "--force")
    assert found.status == 2 and "both an input and the output" in found.err
    assert Path("in.svg").read_text() == "GAATTC\n"


@linux
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("encode >> a.bin", "both an input"),
        ("dnaenum encode - -o a.bin --force < a.bin", "both an input"),
        ("echo GAATTC | dnaenum encode - --avoid-file /dev/stdin", "only once"),
    ],
)
def test_redirections_count_as_paths(line, message):
    status, out, err = shell(line)
    assert (status, out, Path("a.bin").read_bytes()) == (2, b"", DATA) and message in err


@linux
def test_a_narrow_encoding_alters_no_data(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    assert "λ" in shell("dnaenum --help")[1].decode()
    assert "η(m)" in shell("dnaenum paper eta")[1].decode()
    status, out, _ = shell("dnaenum unrank 5 -n 3 --alphabet éλ")
    assert (status, out.decode()) == (0, "λéλ\n")
    status, _, err = shell("dnaenum rank λ")
    assert status == 1 and "u03bb" in err


@pytest.mark.parametrize("title", ["alphabet $^, prefix $^^$", "avoid $A, $C", r"\$ and \\$_$"])
def test_a_plot_title_stays_text(title):
    matplotlib = pytest.importorskip("matplotlib")
    from dnaenum.plots import efficiency_figure

    with matplotlib.rc_context({"svg.fonttype": "none"}):
        efficiency_figure({}, title).savefig("plot.svg")
    assert title in ElementTree.parse("plot.svg").getroot().itertext()


@pytest.mark.parametrize("before", [{}, {"length": 3, "rules": {"avoid": []}}])
@pytest.mark.parametrize("items", [[], ["a\nb"], [{"a": [1, 2]}, None, "é"]])
@pytest.mark.parametrize("after", [{}, {"total": {"gc": 1}, "failed": 0}])
def test_streamed_json_is_the_plain_json(capsys, before, items, after):
    stream_json(before, "items", iter(items), lambda: after)
    whole = {**before, "items": items, **after}
    assert capsys.readouterr().out == json.dumps(whole, indent=2) + "\n"


def test_files_with_no_inode_are_told_apart_by_their_paths(run, monkeypatch):
    real = os.stat

    def without_inode(*arguments, **options):
        mode, _, *rest = real(*arguments, **options)
        return os.stat_result((mode, 0, *rest))

    Path("old").write_text("old")
    monkeypatch.setattr(os, "stat", without_inode)
    assert run("decode", "a.fa", "-o", "old", "--force").status == 0
    assert Path("old").read_bytes() == DATA
    assert "both an input and the output" in run("decode", "a.fa", "-o", "./a.fa", "--force").err


@pytest.mark.parametrize(("platform", "error"), [("win32", BrokenPipeError), ("linux", OSError)])
def test_on_windows_a_closed_pipe_is_an_invalid_argument(monkeypatch, platform, error):
    class Closed(io.BytesIO):
        def write(self, data):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(sys, "platform", platform)
    with pytest.raises(OSError) as raised:
        WholeWriter(Closed(), "standard output").write(b"data")
    assert (raised.type, raised.value.filename) == (error, "standard output")
