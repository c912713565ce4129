"""The notes and warnings about a page, collected while it is planned."""

from dataclasses import dataclass, field


@dataclass
class Remarks:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        """Record an assumption."""
        self.notes.append(text)

    def warn(self, text: str) -> None:
        """Record a way in which the print may not be what was meant."""
        self.warnings.append(text)
