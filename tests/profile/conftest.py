import shutil
from pathlib import Path

import pytest
import pyvips


@pytest.fixture
def write(tmp_path):
    """`write(text)` saves a profile and returns its path."""

    def save(text, name="printer.toml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    return save


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    """The stored version 1 profiles, with the ICC profile that they name beside them."""
    folder = tmp_path_factory.mktemp("stored")
    shutil.copytree(Path(__file__).parent / "stored" / "v1", folder, dirs_exist_ok=True)
    separated = pyvips.Image.black(1, 1, bands=3).icc_transform("cmyk", input_profile="srgb")
    (folder / "cmyk.icc").write_bytes(separated.get("icc-profile-data"))
    return folder
