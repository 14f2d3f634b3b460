"""The kinds of warning. Each is declared once, beside the code that gives it, and the manual's page follows from that."""

from dataclasses import dataclass

DECLARED: dict[str, "WarningKind"] = {}
"""Every kind in the modules that have been imported, by its code."""


@dataclass(frozen=True)
class WarningKind:
    """Something to know about a result that is right as it stands. A result that would be wrong is an error instead."""

    code: str
    """The name by which programs know the warning. It stays the same when the wording changes."""
    meaning: str
    """What was found, and what the result holds because of it."""
    remedy: str
    """What the user can do."""

    def __post_init__(self) -> None:
        if DECLARED.setdefault(self.code, self) != self:
            raise ValueError(f'the warning "{self.code}" is declared twice')
