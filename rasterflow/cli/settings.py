"""The options of every command that renders, declared once."""

import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from rasterflow.cli import common
from rasterflow.sources.options import Limits, ReadOptions

if TYPE_CHECKING:
    from rasterflow.pipeline.settings import Settings


def _settings(
    *,
    profile: common.Profile,
    method: common.Method = None,
    format: common.Format = None,
    overrides: common.Overrides = None,
    input_dpi: common.InputDpi = None,
    size: common.Size = None,
    fit: common.Fit = False,
    rotate: common.Rotate = 0,
    mirror: common.Mirror = False,
    resample: common.Resample = "auto",
    panel_width: common.PanelWidth = None,
    overlap: common.Overlap = None,
    pages: common.Pages = None,
    pdf_renderer: common.PdfRenderer = "auto",
    invert: common.Invert = False,
    max_width: common.MaxWidth = Limits.max_width,
    max_length: common.MaxLength = Limits.max_length,
    max_inks: common.MaxInks = Limits.max_inks,
    max_pages: common.MaxPages = Limits.max_pages,
    strip_height: Annotated[
        int | None, Option(metavar="ROWS", min=1, help="Rows to work on at a time. It never changes a dot.")
    ] = None,
    threads: common.Threads = None,
) -> "Settings":
    from rasterflow.layout.options import LayoutOptions
    from rasterflow.pipeline.settings import Settings, job_panels, job_profile

    return Settings(
        profile=job_profile(profile, overrides, method, format),
        read=ReadOptions(pages, pdf_renderer, invert, Limits(max_width, max_length, max_inks, max_pages)),
        layout=LayoutOptions(input_dpi, size, fit, rotate, mirror, resample),
        panels=job_panels(panel_width, overlap),
        strip_height=strip_height,
        threads=threads,
    )


def with_settings(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the options above in place of the command's keyword-only parameter `settings`."""
    shared = inspect.signature(_settings).parameters
    own = inspect.signature(command).parameters.values()
    parameters = [each for one in own for each in (shared.values() if one.name == "settings" else [one])]

    @functools.wraps(command)
    def wrapper(**values: Any) -> None:
        command(settings=_settings(**{name: values.pop(name) for name in shared}), **values)

    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper
