"""`rasterflow calibrate`."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option, Typer

from rasterflow.cli import common
from rasterflow.cli.progress import Display, compile_notice
from rasterflow.errors import RasterflowError, UsageError

if TYPE_CHECKING:
    from rasterflow.calibration.fit import Calibration

app = Typer(help="Print a chart, and turn its readings into curves.", no_args_is_help=True)

Readings = Annotated[
    Path, Argument(metavar="READINGS", help="The filled-in sheet, other CSV, CGATS or an Argyll .ti3.")
]
DotGain = Annotated[
    list[str] | None,
    Option(
        "--dot-gain",
        metavar="[INK=]PERCENT",
        help="The dot gain at 50% to aim for, as in 14 or Black=17; by default 0, linear. Repeatable.",
    ),
]

_PLOT_KINDS = (".png", ".svg", ".pdf")


@app.command()
def chart(
    profile: common.Profile,
    output: Annotated[
        str, Option("--output", "-o", metavar="OUTPUT", help="The file to print, named as for render.")
    ],
    kind: Annotated[
        Literal["wedges", "check", "total-ink"],
        Option(help="Wedges with curves off, for fit; with curves on, for check; or overprints."),
    ] = "wedges",
    sheet: Annotated[
        Path | None, Option(metavar="FILE.csv", help="The sheet to fill in; by default, named after OUTPUT.")
    ] = None,
    steps: Annotated[
        str | None, Option(metavar="N|LIST", help="A number of even steps, or percents as in 0,10,50,100.")
    ] = None,
    patch: Annotated[str, Option(metavar="LENGTH", help="The side of a patch.")] = "11mm",
    method: common.Method = None,
    format: common.Format = None,
    overrides: common.Overrides = None,
) -> None:
    """Render labelled step wedges through the profile's own screen, and a sheet for their readings."""
    from rasterflow.calibration.chart import parse_steps, total_ink, wedges
    from rasterflow.calibration.form import blank_sheet, sheet_path
    from rasterflow.kernels.jit import on_compile
    from rasterflow.pipeline.settings import job_profile
    from rasterflow.profile.loading import profile_files
    from rasterflow.profile.units import parse_length
    from rasterflow.writers.delivery.files import whole_file

    device, inputs = job_profile(profile, overrides, method, format), profile_files(profile)
    with Display() as display, on_compile(compile_notice(display)):
        if kind == "total-ink":
            files = total_ink(device).render(output, parse_length(patch), inputs)
        else:
            percents, curves = parse_steps(steps), kind == "check"
            sheet = sheet_path(output, sheet)
            with whole_file(sheet, protect=inputs) as file:
                file.write(blank_sheet(device, percents, curves=curves))
                files = [
                    *wedges(device, percents, curves=curves).render(output, parse_length(patch), inputs),
                    sheet,
                ]
            if any(device.screen_of(ink).method == "threshold" for ink in device.inks):
                display.warn("the threshold method prints no tints, so there is no curve to measure")
    for path in files:
        common.say(f"wrote {common.plain(path)}", file=common.clear_of(output))


@app.command()
def fit(
    readings: Readings,
    profile: common.Profile,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE.toml", help="The profile to write.")],
    dot_gain: DotGain = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="A PNG, SVG or PDF; by default, a PNG beside the profile.")
    ] = None,
    method: common.Method = None,
    overrides: common.Overrides = None,
) -> None:
    """Fit a curve to each ink's readings, and write a profile that extends the chart's."""
    from rasterflow.profile.loading import profile_files
    from rasterflow.profile.writing import reference_to
    from rasterflow.writers.delivery.files import file_path, whole_file

    if str(output) == "-":
        raise UsageError("a profile names the one that it extends by a relative path; give -o a file name")
    plot = plot or file_path(output).with_suffix(".png")
    if plot.suffix.lower() not in _PLOT_KINDS or plot == output:
        raise UsageError(
            f"{plot}: end the profile's name in .toml, and the plot's in {', '.join(_PLOT_KINDS)}"
        )
    changes = _changes(overrides, method)
    calibration = _measure(readings, profile, changes, dot_gain, curves=False)
    text = calibration.profile_text(reference_to(profile, output), changes)
    contents = {output: text.encode(errors="replace")}
    try:
        from rasterflow.calibration.plot import plot as draw
    except ImportError:
        common.warn("no plot, as that needs matplotlib (the 'plot' extra); run: pip install matplotlib")
    else:
        contents[plot] = draw(calibration, plot.suffix[1:].lower())
    with ExitStack() as stack:
        for path, content in contents.items():
            stack.enter_context(whole_file(path, protect=[readings, *profile_files(profile)])).write(content)
    common.say(_table(calibration))
    for path in contents:
        common.say(f"wrote {common.plain(path)}")


@app.command()
def check(
    readings: Readings,
    profile: common.Profile,
    dot_gain: DotGain = None,
    tolerance: Annotated[
        float, Option(metavar="PERCENT", min=0, help="Fail if a tone is further than this from the target.")
    ] = 2,
    method: common.Method = None,
    overrides: common.Overrides = None,
) -> None:
    """Tell how far the readings of a 'chart --kind check' are from the target."""
    calibration = _measure(readings, profile, _changes(overrides, method), dot_gain, curves=True)
    common.say(_table(calibration))
    misses = {
        ink: response.miss(calibration.targets[ink])[0] for ink, response in calibration.responses.items()
    }
    if off := [ink for ink, miss in misses.items() if abs(miss) > tolerance]:
        raise RasterflowError(
            f"{readings}: more than {tolerance:g}% from the target in {', '.join(off)}; "
            "give the --dot-gain of the fit, or calibrate again"
        )


def _changes(overrides: list[str] | None, method: str | None) -> list[str]:
    return [*(overrides or []), *([f"screen.method={method}"] if method else [])]


def _measure(
    readings: Path, profile: str, changes: list[str], dot_gain: list[str] | None, *, curves: bool
) -> "Calibration":
    from rasterflow.calibration.fit import measure
    from rasterflow.profile.loading import load_profile

    calibration = measure(readings, load_profile(profile, changes), dot_gain or [], curves=curves)
    for warning in calibration.warnings:
        common.warn(common.plain(warning))
    return calibration


def _table(calibration: "Calibration") -> str:
    width = max(3, *map(len, calibration.responses))
    lines = [f"{'Ink':<{width}}  Gain at 40%  at 50%  at 80%  Target  Furthest from it  Read as"]
    for ink, response in calibration.responses.items():
        low, middle, high = map(response.increase, (0.4, 0.5, 0.8))
        miss, place = response.miss(calibration.targets[ink])
        lines.append(
            f"{ink:<{width}}  {low:z11.1f}  {middle:z6.1f}  {high:z6.1f}  {calibration.targets[ink]:6.1f}  "
            f"{f'{miss:+z.1f} at {place:.0f}%':>16}  {calibration.scales[ink]}"
        )
    return "\n".join(map(common.plain, lines))
