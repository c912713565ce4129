"""Fixtures for every test, and the rules of the run."""

import io
import os
import shutil
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="Fail the run if any test is skipped.")


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--no-skips") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\n--no-skips: a test was skipped", red=True)
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def corpus() -> Path:
    """The folder of public test files."""
    folder = os.environ.get("RASTERFLOW_CORPUS")
    if not folder:
        pytest.skip("RASTERFLOW_CORPUS does not name a folder of public test files")
    return Path(folder).resolve(strict=True)


@pytest.fixture(scope="session")
def tool() -> Callable[[str], str]:
    """`tool("gs")` is the path of a system program. The test is skipped where it is not installed."""
    folders = [*os.get_exec_path(), "/usr/sbin", "/usr/lib/cups/filter"]

    def find(name: str) -> str:
        return shutil.which(name, path=os.pathsep.join(folders)) or pytest.skip(f"{name} is not installed")

    return find


@dataclass(frozen=True)
class Outcome:
    exit_code: int
    data: bytes
    """Standard output, undecoded."""
    stderr: str

    @property
    def stdout(self) -> str:
        return self.data.decode()


@pytest.fixture(scope="session")
def cli() -> Callable[..., Outcome]:
    """`cli("render", path, ...)` runs the command in this process."""
    from rasterflow.cli import run

    def call(*arguments: object) -> Outcome:
        data, stderr = io.BytesIO(), io.StringIO()
        stdout = io.TextIOWrapper(data, encoding="utf-8", write_through=True)
        with redirect_stdout(stdout), redirect_stderr(stderr):
            exit_code = run([str(argument) for argument in arguments])
        return Outcome(exit_code, data.getvalue(), stderr.getvalue())

    return call
