"""The profiles that come with rasterflow."""

from pathlib import Path


def bundled_profiles() -> dict[str, Path]:
    """The file of each bundled profile, by name."""
    package = Path(__file__).resolve().parent.parent
    # A wheel holds the folder inside the package; a checkout, beside it.
    folder = package / "profiles" if (package / "profiles").is_dir() else package.parent / "profiles"
    return dict(sorted((path.stem, path) for path in folder.glob("*.toml")))
