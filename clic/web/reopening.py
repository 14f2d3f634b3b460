"""Reading back a script that the live page saved, so that its steps can be changed again."""

from dataclasses import replace

from clic.source import Source
from clic.syntax import tree
from clic.syntax.parser import parse
from clic.web.document import DIFFERENCES, IONS, Document, Listing, Look, Shape, Test
from clic.web.libraries import corners_of

_Stages = list[tuple[str, dict[str | int, tree.Node]]]
"""Each step of a pipeline: its name, and its arguments by their names or their places."""
_SAVED = ("peaks.csv", "selected.csv", "classes.csv", "picture.png", "analyzed.png", "reference.png")


def parted(source: Source) -> tuple[str, list[tree.Node]]:
    """The text that makes the value, and the statements after it that the page wrote."""
    statements = list(parse(source)[0].statements)
    first, blank = len(statements), Document("", Look(""))
    while first and _with(blank, statements[first - 1]):
        first -= 1
    # Only the page's own script saves its table under that name. Any other is run as it stands.
    if not any("peaks.csv" in each.span.text for each in statements[first:]):
        return source.text, []
    return source.text[: statements[first].span.start].rstrip(), statements[first:]


def document_of(blank: Document, statements: list[tree.Node]) -> Document:
    document = blank
    for each in statements:
        document = _with(document, each) or document
    return document


def _stages(node: tree.Node) -> _Stages:
    stages: _Stages = []
    for each in (
        node.operands if isinstance(node, tree.Chain) and node.operators[0].symbol == "|>" else (node,)
    ):
        call = each if isinstance(each, tree.Call) else tree.Call(each.span, each, ())
        stages.append(
            (
                call.callee.span.text,
                {x.name.name if x.name else at: x.value for at, x in enumerate(call.arguments)},
            )
        )
    return stages


def _text(node: tree.Node | None, otherwise: str = "") -> str:
    return node.value if isinstance(node, tree.Text) else otherwise


def _with(document: Document, statement: tree.Node) -> Document | None:
    """The document after a statement; None for one that the page does not write."""
    if isinstance(statement, tree.Evaluation):
        return (
            document
            if statement.span.text == "print(pixels)"
            else _with_saved(document, _stages(statement.value))
        )
    if not isinstance(statement, tree.Definition):
        return None
    if statement.keyword == "rule":
        if not (corners := corners_of(statement)):
            return None
        shape = Shape(len(document.classes) + 1, statement.label or statement.name.name, corners)
        return replace(document, classes=(*document.classes, shape))
    if len(stages := _stages(statement.value)) != 2 or stages[0][0].partition(".")[0] not in ("run", "pair"):
        return None
    (owner, _), (verb, given), name = *stages, statement.name.name
    mode = _text(given.get("mode"))
    if (name, verb) == (owner, "integrate"):
        assert isinstance(statement.value, tree.Chain)
        return replace(document, corrections=(*document.corrections, statement.value.operands[1].span.text))
    if (name, verb) == (owner, "mask") and mode and len(given) == 2:
        return replace(document, masks=(*document.masks, Test(given[0].span.text, mode)))
    if (name, verb) == ("selection", "select") and mode and len(given) == 2:
        return replace(document, selection=Test(given[0].span.text, mode))
    if name in IONS and verb == "image":
        return replace(document, ion=given[0].span.text)
    if (name, verb) == ("classes", "groups") and mode:
        return replace(document, class_mode=mode)
    return document if (name, verb) == ("pixels", "total") else None


def _with_saved(document: Document, stages: _Stages) -> Document | None:
    verb, given = stages[-1]
    if verb != "save" or (file := _text(given.get(0))) not in _SAVED:
        return None
    steps = dict(stages)
    if file == "peaks.csv":
        if not set(steps) <= {"run", "pair", "table", "select", "sort", "save"}:
            return None
        tests = [f"({own[0].span.text})" for name, own in stages if name == "select"]
        listing = Listing(only=" & ".join(tests) if tests[1:] else "".join(tests)[1:-1])
        if order := steps.get("sort"):
            header = next(
                (
                    each.value
                    for each in tree.descendants(order[0])
                    if isinstance(each, tree.Text) and each.value != "streak"
                ),
                "",
            )
            listing = replace(
                listing,
                sort=header,
                descending="descending" in order,
                absolute=not isinstance(order[0], tree.Text),
            )
        return replace(document, listing=listing)
    if not file.endswith(".png"):
        return document
    drawn = steps.get("colorize") or steps.get("grayscale") or {}
    picture = next((each for each in DIFFERENCES if each in steps), stages[0][0].removeprefix("pair."))
    colours = "gray" if "grayscale" in steps else _text(drawn.get("colors"), "green-red")
    look = Look(
        "both" if file != "picture.png" else "analyzed" if picture == "run" else picture,
        colours,
        _text(drawn.get("scale"), "log"),
    )
    radii = [each.value for each in steps.get(picture, {}).values() if isinstance(each, tree.Number)]
    return replace(document, look=look, radii=(radii[0], radii[1]) if len(radii) == 2 else document.radii)
