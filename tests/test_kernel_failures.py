"""Whatever is wrong with the kernel, the output is the plain engine's."""

import logging
import os
import subprocess
import sys
from contextlib import nullcontext

import pytest

from dnaenum import Chain, ChainBook, Codebook, Constraint, progress
from dnaenum.coding.kernel import compiled, jit, loops
from dnaenum.coding.kernel.compiled import Compiled

USUAL = Constraint(max_run=3, gc=(0.45, 0.55))
DATA = bytes(range(250))
PROGRAM = """
import dnaenum as d
book, data = d.Codebook(d.Constraint(max_run=3, gc=(0.45, 0.55)), 60), bytes(range(250))
strands = book.encode(data)
assert book.decode(strands, 250) == data
print(book.prepare(0), *strands)
"""


def on_the_kernel(before="", **environment):
    """Whether a new process used the kernel when told to. Its strands must be right either way."""
    environment = os.environ | {"DNAENUM_KERNEL": "on"} | environment
    done = subprocess.run(
        [sys.executable, "-c", before + PROGRAM], env=environment, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    used, *strands = done.stdout.split()
    assert strands == Codebook(USUAL, 60).encode(DATA)
    return used == "True"


@pytest.fixture(autouse=True)
def plain_by_default(monkeypatch):
    monkeypatch.setenv("DNAENUM_KERNEL", "off")


def test_numba_told_not_to_compile():
    assert not on_the_kernel(NUMBA_DISABLE_JIT="1")


@pytest.mark.parametrize("error", ["ImportError", "OSError"])
def test_a_numba_that_fails_to_import(error, tmp_path):
    (tmp_path / "numba.py").write_text(f"raise {error}('built for another numpy')")
    assert not on_the_kernel(f"import sys; sys.path.insert(0, {str(tmp_path)!r})")


def test_a_damaged_cache_on_a_full_disk(monkeypatch, tmp_path):
    """One index is emptied, and the other loop's machine code is overwritten."""
    pytest.importorskip("resource")
    with monkeypatch.context() as patch:
        patch.setenv("DNAENUM_KERNEL", "on")
        assert Codebook(USUAL, 20).prepare(0)
    before = f"""
import pathlib, resource, shutil
from dnaenum.coding.kernel import loops
cache = pathlib.Path(shutil.copytree({loops.rank.cache!r}, loops.rank.cache, dirs_exist_ok=True))
next(cache.glob("*.rank-*.nbi")).write_bytes(b"")
with next(cache.glob("*.unrank-*.nbc")).open("r+b") as file:
    file.seek(1000), file.write(bytes(3000))
resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))
"""
    assert on_the_kernel(before, NUMBA_CACHE_DIR=str(tmp_path))


@pytest.mark.parametrize("name", ["loop.nbi", "loop.1.nbc", "other.nbc", "kernel.sha256"])
@pytest.mark.parametrize("content", [b"", b"cide"])
def test_a_cache_is_kept_until_it_changes(name, content, tmp_path):
    with jit.sealed(str(tmp_path)):
        for saved in ("loop.nbi", "loop.1.nbc"):
            (tmp_path / saved).write_bytes(b"code")
    with jit.sealed(str(tmp_path)):
        assert len(list(tmp_path.glob("*.nb?"))) == 2
    (tmp_path / name).write_bytes(content)
    with jit.sealed(str(tmp_path)):
        assert not list(tmp_path.glob("*.nb?"))


def test_a_loop_runs_where_no_folder_can_hold_its_cache():
    """A function that has no file has no such folder either."""
    loop = jit.Entry(eval("lambda number: number + 1"))
    with jit.sealed(loop.cache):
        assert (loop.cache, loop(2)) == (None, 3)


def logged_failures(caplog):
    """Any exception makes the library fall back, so a sabotage that crashes must be told apart."""
    return [record.exc_info[0] for record in caplog.records]


def zeros(data):
    return bytes(len(data))


FAULTS = {
    "unrank": lambda strands: [strands[0]] * len(strands),
    "rank": lambda found: (zeros(found[0]), found[1]),
    "unrank_chains": lambda found: ([word[::-1] for word in found[0]], found[1]),
    "rank_chains": lambda found: (zeros(found[0]), *found[1:]),
}


@pytest.mark.parametrize("method", FAULTS)
def test_a_loop_that_is_wrong_fails_its_self_test(method, monkeypatch, caplog):
    expected, right = ChainBook(USUAL, 80, 40).encode(DATA), getattr(Compiled, method)
    monkeypatch.setattr(Compiled, method, lambda *arguments: FAULTS[method](right(*arguments)))
    monkeypatch.setenv("DNAENUM_KERNEL", "on")
    book = ChainBook(USUAL, 80, 40)
    with caplog.at_level(logging.INFO, "dnaenum"):
        assert book.encode(DATA) == expected
    assert book.decode(expected, len(DATA)) == DATA
    assert not book.prepare(0)
    assert logged_failures(caplog) == [compiled.SelfTestError]


def test_a_kernel_that_is_wrong_both_ways_alike_fails_its_self_test(monkeypatch, caplog):
    """With A and T exchanged, every strand obeys the rules and makes the round trip."""
    right, sabotaged = compiled.build, []

    def exchanged(shape):
        table, fewest = right(shape)
        table.codes[:, list(b"AT")] = table.codes[:, list(b"TA")]
        spellings = table.spellings.tobytes().translate(bytes.maketrans(b"AT", b"TA"))
        table.spellings.view("u1")[:] = list(spellings)
        sabotaged.append(Compiled(table, "", ""))
        return table, fewest

    expected = Codebook(USUAL, 60).encode(DATA)
    monkeypatch.setattr(compiled, "build", exchanged)
    monkeypatch.setenv("DNAENUM_KERNEL", "on")
    book = Codebook(USUAL, 60)
    with caplog.at_level(logging.INFO, "dnaenum"):
        assert book.encode(DATA) == expected
    assert logged_failures(caplog) == [compiled.SelfTestError]
    wrong = list(sabotaged[0].unrank(DATA, book.bits, len(expected)))
    assert wrong == [strand.translate(str.maketrans("AT", "TA")) for strand in expected]
    assert sabotaged[0].rank(wrong, book.bits)[0].startswith(DATA)


def test_compiling_is_announced(monkeypatch):
    monkeypatch.setenv("DNAENUM_KERNEL", "on")
    tasks = []
    with progress.listening(lambda *task: tasks.append(task) or nullcontext(lambda amount: None)):
        Chain(USUAL, 40).encode(DATA)
    assert ("compiling the kernel", None) in tasks
