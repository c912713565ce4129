"""What users stored with release 0.1.0 opens, whole. The files were written by that release."""

import json
import os
import pickle
import shutil

import numpy as np
import pytest
from PIL import Image

import rasterflow
from rasterflow.profile.keys import leaves, look_up
from tests.cups.test_queue import call, raster
from tests.release.dots import STORED
from tests.release.pages import page
from tests.writers.pcl_reader import read_pcl

FOLDER = STORED / "0.1.0"
SETTINGS = json.loads((FOLDER / "profiles.json").read_text())


def pickled():
    return pickle.loads((FOLDER / "profiles.pickle").read_bytes())


def render_cmyk(profile, folder):
    folder.mkdir()
    Image.fromarray(page(4, rows=70, width=90), "CMYK").save(folder / "page.tif")
    report = rasterflow.render(folder / "page.tif", folder / "out", profile)
    return [file.read_bytes() for file in report.files]


@pytest.mark.parametrize("name", SETTINGS)
def test_a_profile_means_what_it_did(name):
    profile = rasterflow.load_profile(FOLDER / name)
    loaded = json.loads(profile.model_dump_json())
    for key, value in leaves(SETTINGS[name]):
        assert look_up(loaded, key) == value, key
    assert profile.warnings() == []


@pytest.mark.parametrize("name", SETTINGS)
def test_a_pickled_profile_is_the_profile_of_its_file(name, tmp_path):
    old, new = pickled()[name], rasterflow.load_profile(FOLDER / name)
    assert old == new
    assert render_cmyk(old, tmp_path / "old") == render_cmyk(new, tmp_path / "new")


def test_every_pickled_profile_has_every_key():
    for profile in pickled().values():
        assert rasterflow.DeviceProfile.model_validate(profile.model_dump(by_alias=True)) == profile
        assert rasterflow.load_profile(profile, {"inks.Black.limit": 90}).inks["Black"].limit == 90


def test_a_filled_chart_sheet_gives_the_curves_that_it_did(cli, tmp_path):
    profile, fitted = shutil.copy(FOLDER / "printer.toml", tmp_path), tmp_path / "new.toml"
    outcome = cli("calibrate", "fit", FOLDER / "chart.csv", "-p", profile, "-o", fitted, "--dot-gain", 14)
    assert outcome.exit_code == 0, outcome.stderr
    old, new = (rasterflow.load_profile(file) for file in (FOLDER / "calibrated.toml", fitted))
    for ink in old.inks:
        np.testing.assert_allclose(new.inks[ink].curve, old.inks[ink].curve, atol=0.05)


def test_a_raw_file_opens_by_its_description(cli, tmp_path):
    Image.fromarray(page(4, rows=24, width=37), "CMYK").save(tmp_path / "page.tif")
    plates = rasterflow.render(tmp_path / "page.tif", tmp_path / "{ink}.tif", "raw-head", format="tiff").files
    for name, files in (("raw.png", [FOLDER / "head.raw"]), ("tiff.png", plates)):
        assert cli("preview", *files, "-p", "raw-head", "-o", tmp_path / name).exit_code == 0
    np.testing.assert_array_equal(Image.open(tmp_path / "raw.png"), Image.open(tmp_path / "tiff.png"))


@pytest.mark.skipif(os.name != "posix", reason="CUPS runs on POSIX systems")
def test_a_queue_prints_with_the_profile_in_its_ppd(tmp_path):
    ink = page(1, rows=60, width=200)[..., 0]
    code, data, lines = call(FOLDER / "queue.ppd", raster(ink, dpi=150))
    assert code == 0, lines
    Image.fromarray(255 - ink).save(tmp_path / "page.tif")
    keys = {"resolution": 150, "inks.Black.dot_gain": 12}
    rasterflow.render(tmp_path / "page.tif", tmp_path / "page.pbm", "mono-1bit", overrides=keys, format="pbm")
    [printed] = read_pcl(data)
    np.testing.assert_array_equal(printed.dots[0], ~np.asarray(Image.open(tmp_path / "page.pbm")))
