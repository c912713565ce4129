"""File names from a pattern."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from rasterflow.controls import without_controls

_PLACEHOLDER = re.compile(r"\{(page|copy|panel|ink)\}")
_UNSAFE = re.compile(r'[/\\:*?"<>|]|^[. ]+|[. ]+$')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_ADDED = {"page": "-{page}", "copy": "-copy{copy}", "panel": "-panel{panel}", "ink": "-{ink}"}


def holds(pattern: Path, placeholder: str) -> bool:
    return f"{{{placeholder}}}" in str(pattern)


def expand(pattern: Path, *, differ: Sequence[str], page: int, panel: int, ink: str, copy: int = 1) -> Path:
    """Fill in the placeholders. Those of `differ` that the pattern lacks go before its extension."""
    added = "".join(text for key, text in _ADDED.items() if key in differ and not holds(pattern, key))
    values = {"page": str(page), "copy": str(copy), "panel": str(panel), "ink": ink}
    complete = pattern.with_name(pattern.stem + added + pattern.suffix)
    return Path(_PLACEHOLDER.sub(lambda match: values[match[1]], str(complete)))


def folded(name: str) -> str:
    """A name as a file system compares it that ignores case and the composition of accents."""
    return unicodedata.normalize("NFC", name).casefold()


def file_labels(inks: Sequence[str]) -> list[str]:
    """For each ink, text that is safe in a file name on any system and that no other ink has."""
    labels: list[str] = []
    for ink in inks:
        safe = without_controls(ink.encode(errors="replace")[:100].decode(errors="ignore"))
        safe = _UNSAFE.sub("_", safe) or "_"
        if _WINDOWS_DEVICE.match(safe):
            safe = f"_{safe}"
        # A name that needed no change stays with its ink, even if that ink comes later.
        taken = {folded(name) for name in (*labels, *(inks if safe != ink else ()))}
        label, count = safe, 1
        while folded(label) in taken:
            count += 1
            label = f"{safe}_{count}"
        labels.append(label)
    return labels
