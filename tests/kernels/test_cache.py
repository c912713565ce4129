"""Compiled kernels are found again, and never when they are stale or damaged."""

import os
import subprocess
import sys

import pytest

from rasterflow.kernels import cache

PROGRAM = """
from rasterflow.kernels import jit

@jit.kernel
def answer():
    return {}

with jit.on_compile(lambda: print("compiling", end=" ")):
    print(answer())
"""


@pytest.fixture
def run(tmp_path):
    def run(value):
        (tmp_path / "program.py").write_text(PROGRAM.format(value))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(
            [sys.executable, tmp_path / "program.py"], env=environment, text=True
        ).strip()

    return run


def test_a_kernel_is_compiled_again_only_when_it_must_be(run, tmp_path):
    assert [run(1), run(1), run(2)] == ["compiling 1", "1", "compiling 2"]
    [saved] = (tmp_path / "cache" / "rasterflow").iterdir()
    saved.write_bytes(saved.read_bytes()[:-9])
    assert [run(2), run(2)] == ["compiling 2", "2"]


def test_a_cache_that_cannot_be_written_does_not_stop_the_work(run, tmp_path):
    (tmp_path / "cache").write_text("in the way")
    assert [run(1), run(1)] == ["compiling 1", "compiling 1"]


def test_the_stamp_follows_imports(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_PACKAGE", tmp_path)
    (tmp_path / "inner").mkdir()
    (tmp_path / "a.py").write_text("from rasterflow.inner import (\n    b,\n)\n")
    (tmp_path / "inner" / "b.py").write_text("from rasterflow.c import SIZE\n")

    def stamp(**texts):
        for name, text in texts.items():
            (tmp_path / f"{name}.py").write_text(text)
        cache._source.cache_clear()
        return cache._stamp.__wrapped__(tmp_path / "a.py")

    assert stamp(c="SIZE = 1") == stamp(unrelated="") != stamp(c="SIZE = 2")


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs POSIX permissions")
def test_a_folder_that_others_can_write_is_not_trusted(tmp_path):
    folder = tmp_path / "kernels"
    assert list(cache._private(folder, create=False)) == []
    assert list(cache._private(folder, create=True)) == [folder]
    folder.chmod(0o777)
    assert list(cache._private(folder, create=True)) == []


FORKING = """
import os, signal, threading, time
from numba.core.compiler_lock import global_compiler_lock
from rasterflow.kernels import jit

@jit.kernel
def answer():
    return 7

def load():
    with global_compiler_lock:
        inside.set()
        time.sleep(0.3)

inside = threading.Event()
threading.Thread(target=load).start()
inside.wait()
if os.fork() == 0:
    signal.alarm(60)
    os._exit(answer())
print(os.waitstatus_to_exitcode(os.wait()[1]))
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_a_child_forked_while_a_thread_loads_a_kernel_can_load_one(tmp_path):
    (tmp_path / "program.py").write_text(FORKING)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert subprocess.check_output([sys.executable, tmp_path / "program.py"], env=environment).strip() == b"7"
