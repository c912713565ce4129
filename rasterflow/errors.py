"""The failures that rasterflow reports. A message names the file, the cause and the remedy."""

import traceback
from collections.abc import Iterator

from rasterflow.controls import plain


class RasterflowError(Exception):
    """Any failure of rasterflow. `exit_code` is what the command exits with.

    Each argument is one line of the message, whatever the names in it hold.
    """

    exit_code = 1

    def __str__(self) -> str:
        return "\n".join(map(plain, self.args))


class UsageError(RasterflowError):
    """A call that is wrong whatever the input holds: a bad argument or option."""

    exit_code = 2


class ProfileError(UsageError):
    """A device profile that cannot be read, or that contradicts itself."""


class InputError(RasterflowError):
    """An input that is missing, damaged, of an unknown kind or unfit for the device."""


class OutputError(RasterflowError):
    """Output that could not be written."""


def causes(error: BaseException | None) -> Iterator[BaseException]:
    """`error`, then the one that it was raised from, and so on."""
    while error is not None:
        yield error
        error = error.__cause__


def release_frames(error: BaseException) -> None:
    """Drop the variables of the calls that failed. A decoder among them would keep its file open."""
    for cause in causes(error):
        traceback.clear_frames(cause.__traceback__)
