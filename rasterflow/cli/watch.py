"""`rasterflow watch`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from rasterflow.cli import common
from rasterflow.cli.progress import Display, compile_notice
from rasterflow.cli.settings import with_settings
from rasterflow.errors import RasterflowError

if TYPE_CHECKING:
    from rasterflow.pipeline.settings import Settings


@with_settings
def command(
    inbox: Annotated[str, Argument(metavar="IN", help="The folder that files are copied into.")],
    output: Annotated[
        str, Argument(metavar="OUT", help="A folder, or a pattern as in 'out/{name}-{ink}.tif'.")
    ],
    *,
    settings: "Settings",
    settle: Annotated[
        float,
        Option(metavar="SECONDS", min=0, help="How long a file must stay unchanged before it is taken."),
    ] = 2,
    once: Annotated[bool, Option("--once", help="Exit when the folder is empty.")] = False,
    quiet: common.Quiet = False,
) -> None:
    """Render each file that arrives in a hot folder."""
    from rasterflow.jobs.local import LocalPool
    from rasterflow.jobs.outbox import Outbox
    from rasterflow.jobs.watch import HotFolder

    failed = 0
    with Display(quiet=quiet) as display, LocalPool(1, compile_notice(display)) as pool:
        folder = HotFolder(Path(inbox), Outbox(output, settings), pool, settle=settle)
        if not once:
            display.tell(f"Watching {inbox}. Stop with Ctrl-C.")
        for outcome in folder.watch(once=once):
            for warning in outcome.warnings:
                display.warn(f"{outcome.source.name}: {warning}")
            if outcome.error is not None:
                failed += 1
                display.insist(f"failed: {outcome.source.name}: {outcome.error}")
            else:
                display.tell(f"done: {outcome.source.name}: {common.counted(len(outcome.files), 'file')}")
    if failed:
        raise RasterflowError(
            f"{common.counted(failed, 'job')} failed; the reasons are in {Path(inbox, 'failed')}"
        )
