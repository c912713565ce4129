"""The base of every table of settings, whether it comes from a profile or from keyword arguments."""

from pydantic import BaseModel, ConfigDict


class Model(BaseModel):
    """Frozen, and strict about unknown keys. Validators are built on first use, to start quickly."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
