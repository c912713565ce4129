"""The files that a profile names, held as they were when a run began."""

from pathlib import Path

from rasterflow.errors import ProfileError
from rasterflow.profile.device import DeviceProfile
from rasterflow.profile.keys import leaves
from rasterflow.profile.loading import load_profile
from rasterflow.profile.problems import spell
from rasterflow.writers.delivery.files import write_file


def named_files(profile: DeviceProfile) -> dict[str, Path]:
    """Each ICC profile and threshold array, by the key that names it."""
    values = leaves(profile.model_dump())
    return {spell(key): value for key, value in values if isinstance(value, Path)}


class Snapshot:
    """Keeps the colour of a run's jobs alike, whatever happens to those files in the meantime."""

    def __init__(self, profile: DeviceProfile) -> None:
        self._profile = profile
        self._files = {key: (path.name, _read(key, path)) for key, path in named_files(profile).items()}

    def profile_in(self, folder: Path) -> DeviceProfile:
        """The profile, naming copies of its files that are written under `folder`."""
        copies = {}
        for place, (key, (name, data)) in enumerate(self._files.items()):
            copies[key] = folder / ".profile" / str(place) / name
            write_file(copies[key], data)
        return load_profile(self._profile, copies)


def _read(key: str, path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise ProfileError(f"{key}: cannot read {path}: {error.strerror}; correct the path") from error
