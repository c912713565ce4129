"""The failures that rasterflow reports. A message names the file, the cause and the remedy."""


class RasterflowError(Exception):
    """Any failure of rasterflow. `exit_code` is what the command exits with."""

    exit_code = 1


class UsageError(RasterflowError):
    """A call that is wrong whatever the input holds: a bad argument or option."""

    exit_code = 2


class ProfileError(UsageError):
    """A device profile that cannot be read, or that contradicts itself."""


class InputError(RasterflowError):
    """An input that is missing, damaged, of an unknown kind or unfit for the device."""


class OutputError(RasterflowError):
    """Output that could not be written."""
