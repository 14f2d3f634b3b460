"""What was done on the live page, and the statements of CLIC that say it."""

import re
from dataclasses import dataclass

from clic.compiler.render import literal
from clic.diagnostics import CompileError, Fault
from clic.source import Source
from clic.syntax import tree
from clic.syntax.parser import is_name, parse, tokenize
from clic.verbs import BUILTINS

DIFFERENCES = ("fuzzydiff", "diff", "fuzzyratio", "ratio", "percentdiff")
IONS = {"ions": "analyzed", "reference_ions": "reference"}
"""The pictures of the ion expression, and the run of each."""
_OWN_NAMES = ("run", "pair", "selection", "pixels", "peaks", "classes", *IONS)


def expression(text: str) -> tree.Evaluation:
    script, errors = parse(Source.of(text, "<expression>"))
    if errors:
        raise CompileError(errors)
    if len(script.statements) != 1 or not isinstance(statement := script.statements[0], tree.Evaluation):
        raise Fault("the box holds one expression", "write one such as `Ordinal(57) <= 2`")
    return statement


@dataclass(frozen=True)
class Test:
    """A rule, and the mode in which it is applied."""

    text: str
    mode: str

    def __str__(self) -> str:
        return f"{self.text}, mode: {literal(self.mode)}"


@dataclass(frozen=True)
class Shape:
    """A class that was drawn."""

    id: int
    label: str
    corners: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Look:
    picture: str
    colours: str = "green-red"
    scale: str = "log"


@dataclass(frozen=True)
class Listing:
    """Which rows of the table stand on the page, and in what order."""

    filter: str = ""
    """As it was typed."""
    test: str = ""
    """The same as a rule."""
    only: str = ""
    """A rule for the rows that were picked."""
    sort: str = ""
    descending: bool = False
    absolute: bool = False


@dataclass(frozen=True)
class Document:
    name: str
    """Of the value: `run` or `pair`."""
    look: Look
    listing: Listing = Listing()
    corrections: tuple[str, ...] = ()
    """Each is a call of `integrate`, without its first argument."""
    masks: tuple[Test, ...] = ()
    selection: Test | None = None
    radii: tuple[float, float] | None = None
    ion: str = ""
    classes: tuple[Shape, ...] = ()
    class_mode: str = "blob-peak"
    taken: tuple[str, ...] = ()
    """The names that the script defined before the page's own statements."""
    is_raw: bool = False
    """Whether the pixels still have their baseline. Rules see them so, as on the command line, and pictures do not."""

    def run(self, side: str = "analyzed") -> str:
        return "run" if self.name == "run" else f"pair.{side}"

    @property
    def expressions(self) -> list[str]:
        """All that the user typed."""
        return [*(each.text for each in (*self.masks, self.selection) if each), self.ion]

    @property
    def masking(self) -> list[str]:
        """The statements that change the value itself."""
        steps = [*self.corrections, *(f"mask({each})" for each in self.masks)]
        return [f"let {self.name} = {self.name} |> {each}" for each in steps]

    @property
    def selecting(self) -> list[str]:
        if not (rule := self.selection):
            return []
        counting = f'let pixels = {self.run()} |> total(If({rule.text}, 1, 0), mode: "pixel")'
        return [f"let selection = {self.run()} |> select({rule})", *[counting] * (rule.mode == "pixel")]

    @property
    def imaging(self) -> list[str]:
        side = IONS.get(picture := self.look.picture)
        return [f"let {picture} = {self.run(side)} |> image({self.ion})"] if side else []

    @property
    def arranging(self) -> str:
        """The steps that follow `table`."""
        own = self.listing
        steps = [f"select({rule})" for rule in (own.only, own.test) if rule]
        if own.sort:
            # As in the terminal, a streak is not among the largest changes.
            key = (
                f'Abs(Column({literal(own.sort)})) * !Contains(@flags, "streak")'
                if own.absolute
                else literal(own.sort)
            )
            steps.append(f"sort({key}{', descending: true' * own.descending})")
        return "".join(f" |> {step}" for step in steps)

    @property
    def class_rules(self) -> dict[str, str]:
        """The definitions, by their names."""
        rules: dict[str, str] = {}
        taken = {
            *_OWN_NAMES,
            *self.taken,
            *(str(token) for text in self.expressions for token in tokenize(text)),
        }
        for shape in self.classes:
            name = re.sub(r"[^a-z0-9]+", "_", shape.label.lower()).strip("_")[:40]
            name = name if is_name(name) else f"class_{name}"
            while name in rules or name in taken or BUILTINS.find(name):
                name += "_class"
            corners = literal([list(corner) for corner in shape.corners])
            rules[name] = f"rule {name} {literal(shape.label)}: Inside(polygon({corners}))"
        return rules

    @property
    def grouping(self) -> list[str]:
        if not (rules := self.class_rules):
            return []
        table = (
            f"let classes = {self.run()} |> groups([{', '.join(rules)}], mode: {literal(self.class_mode)})"
        )
        return [*rules.values(), table]

    @property
    def drawing(self) -> list[str]:
        look, options = self.look, f"scale: {literal(self.look.scale)}"
        subjects = {"picture": self.run(look.picture) if look.picture in IONS.values() else look.picture}
        if look.picture in DIFFERENCES:
            radii = self.radii if look.picture.startswith("fuzzy") else None
            subjects["picture"] = f"pair |> {look.picture}" + (
                f"(radius1: {literal(radii[0])}, radius2: {literal(radii[1])})" if radii else ""
            )
            options += f", colors: {literal(look.colours)}" * (look.colours != "gray")
        elif look.picture in ("both", "flicker"):
            subjects = {side: self.run(side) for side in IONS.values()}
        if self.is_raw and look.picture not in IONS:
            subjects = {file: f"{subject} |> baseline" for file, subject in subjects.items()}
        verb = "grayscale" if look.colours == "gray" else "colorize"
        return [f'{subject} |> {verb}({options}) |> save("{file}.png")' for file, subject in subjects.items()]

    def body(self, has_image: bool) -> list[str]:
        """All the statements, with those that save what the page shows."""
        saves = [f'{self.name} |> table{self.arranging} |> save("peaks.csv")', *self.drawing * has_image]
        saves += ['selection |> table |> save("selected.csv")'] * bool(self.selection)
        saves += ["print(pixels)"] * (len(self.selecting) > 1)
        saves += ['classes |> save("classes.csv")'] * bool(self.classes)
        return [*self.masking, *self.selecting, *self.imaging, *self.grouping, "", *saves]
