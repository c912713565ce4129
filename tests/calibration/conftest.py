"""Each test runs in a folder of its own, and draws no plot unless it asks for `real_plot`."""

import pytest


@pytest.fixture
def real_plot():
    """A plot takes longer than the rest of a fit."""


@pytest.fixture(autouse=True)
def _in_a_folder(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if "real_plot" not in request.fixturenames:
        monkeypatch.setattr("rasterflow.calibration.steps._plot", lambda *_, asked: {})


@pytest.fixture
def calibrate(cli):
    """`calibrate("fit a.csv -p a.toml", ...)` runs the command, which must succeed."""

    def run(line, *more):
        outcome = cli("calibrate", *line.split(), *more)
        assert outcome.exit_code == 0, outcome.stderr
        return outcome

    return run


@pytest.fixture
def refused(cli):
    """`refused("fit a.csv -p a.toml")` is the message of a command that must fail."""

    def run(line, *more):
        outcome = cli("calibrate", *line.split(), *more)
        assert outcome.exit_code in (1, 2)
        return outcome.stderr

    return run
