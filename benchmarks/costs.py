"""What compression and six inks add to a whole process, and ESC/P2 against Gutenprint."""

import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from benchmarks import pages
from benchmarks.measure import Bench, Table, best_of, processor_time, ratio, render_command, run

_CUPS = Path("/usr/lib/cups")
_GUTENPRINT = "PageSize=A4 StpQuality=High Resolution=720dpi StpInkType=CMYK"
"""Without that quality the raster falls back to 720 x 360 dpi."""


def costs(bench: Bench) -> Table:
    folder = bench.folder
    yield "Job", "Beside", "Measure", *bench.processors
    plain = render_command(pages.jpeg(folder, pages.A1, 150))
    seconds = _times(
        bench, {"plain": plain, "lzw": [*plain, "--set", "output.compression=lzw"]}, time.perf_counter
    )
    cells = (f"{each['lzw'] / each['plain']:.2f}" for each in seconds)
    yield "A1 from JPEG, with LZW", "The same, uncompressed", "Times as long", *cells

    source = pages.save(pages.ink(*pages.A1), folder / "page.tif")
    commands = {
        name: render_command(source, "--resample", "none", profile=name)
        for name in ("cmyk-2bit", "roll-inkjet")
    }
    seconds = _times(bench, commands, processor_time)
    cells = (f"{each['roll-inkjet'] / 6 / (each['cmyk-2bit'] / 4) - 1:+.0%}" for each in seconds)
    yield "A1 CMYK TIFF, `roll-inkjet`", "`cmyk-2bit`", "Processor time a sample", *cells

    photograph = pages.jpeg(folder, pages.A4, 300)
    theirs = _gutenprint(photograph)
    seconds = _times(bench, {"ours": render_command(photograph, profile="escp2-inkjet")}, processor_time)
    cells = (ratio(theirs / each["ours"]) for each in seconds)
    yield "A4 JPEG, `escp2-inkjet`", f"Gutenprint, {theirs:.1f} s", "Speed, by processor time", *cells


def _times(
    bench: Bench, commands: Mapping[str, list[str]], clock: Callable[[], float]
) -> list[dict[str, float]]:
    """For each instruction set, the seconds of each command."""
    return [
        best_of(
            5 if bench.thorough else 3,
            {name: partial(run, *command, environment=environment) for name, command in commands.items()},
            bench.tidy,
            clock,
        )
        for environment in bench.processors.values()
    ]


def _gutenprint(photograph: Path) -> float:
    """The processor time of CUPS's filters from the file to a Stylus Photo R300, at 720 dpi in four inks."""
    ppd, output = photograph.with_suffix(".ppd"), photograph.with_suffix(".prn")
    run(_CUPS / "driver/gutenprint.5.3", "cat", "gutenprint.5.3://escp2-r300/expert", output=ppd)
    command = ("cupsfilter", "-e", "-p", ppd, "-m", "printer/foo", "-o", _GUTENPRINT, photograph)
    return best_of(2, {0: partial(run, *command, output=output)}, clock=processor_time)[0]
