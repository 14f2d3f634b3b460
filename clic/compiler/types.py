"""The types of the language."""

from dataclasses import dataclass, replace
from enum import Enum


class Kind(Enum):
    """The value is how a message speaks of the kind."""

    NUMBER = "a number"
    TIME = "a time"
    TEXT = "text"
    CELL = "a column"
    """Numbers or text: only the data tells."""
    RANGE = "a range"
    POLYGON = "a polygon"
    SPECTRUM = "a spectrum"
    LIST = "a list"
    RUN = "a run"
    COMPARISON = "a comparison"
    DIFFERENCE = "a difference"
    PICTURE = "a picture"
    TABLE = "a table"
    STUDY = "a study"
    MODEL = "a model"
    FUNCTION = "a function"
    UNKNOWN = "a value"
    """Of a function's parameter, or of something that had an error. It fits everywhere."""

    # These describe what a parameter accepts. No value has them as its type.
    RULE = "a rule"
    EXPRESSION = "an expression"
    LIBRARY = "a library"
    NAMES = "a list of names"


@dataclass(frozen=True)
class Type:
    kind: Kind
    unit: str | None = None
    """Of a time; or of a number that is a retention time, against which a time can be set."""
    varies: bool = False
    """Whether there is a value for each object."""
    items: tuple["Type", ...] = ()
    """The different types that a list's items, or a range's ends, have."""
    columns: tuple[tuple[str, "Type"], ...] | None = None
    """The name and the type of each column of a table, if they are known before the script runs."""
    signature: "Signature | None" = None
    """Of a function."""

    def varying(self, varies: bool) -> "Type":
        return self if varies == self.varies else replace(self, varies=varies)

    def __str__(self) -> str:
        if self.varies:
            return "a rule" if self.kind is Kind.NUMBER else f"{self.kind.value} for each object"
        return f"a function {self.signature}" if self.signature else self.kind.value

    def fits(self, wanted: Kind) -> bool:
        """Whether a verb's parameter of that kind takes this."""
        if Kind.UNKNOWN in (self.kind, wanted):
            return True
        match wanted:
            case Kind.RULE:
                return self.kind in (Kind.NUMBER, Kind.CELL)
            case Kind.EXPRESSION:
                return self.kind in (Kind.NUMBER, Kind.CELL, Kind.TEXT)
            case Kind.LIBRARY | Kind.NAMES:
                item = Kind.RULE if wanted is Kind.LIBRARY else Kind.TEXT
                return self.kind is Kind.LIST and all(each.fits(item) for each in self.items)
        is_either = self.kind is Kind.CELL and wanted in (Kind.TEXT, Kind.NUMBER)
        return (self.kind is wanted or is_either) and not self.varies


@dataclass(frozen=True)
class Signature:
    parameters: tuple[tuple[str, tuple[Kind, ...]], ...]
    """The name of each, and the kinds that it takes."""
    gives: Type

    def __str__(self) -> str:
        return f"of ({', '.join(name for name, _ in self.parameters)}) that gives {self.gives}"


NUMBER = Type(Kind.NUMBER)
TEXT = Type(Kind.TEXT)
UNKNOWN = Type(Kind.UNKNOWN)
CELL = Type(Kind.CELL)
