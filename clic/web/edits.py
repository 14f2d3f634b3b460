"""The page's actions. Each makes a new document of the one before, so that none is lost while another works."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from clic.compiler.render import literal
from clic.diagnostics import Fault
from clic.web.document import DIFFERENCES, IONS, Document, Listing, Look, Shape, Test, expression
from clic.web.libraries import shapes_in

Request = Mapping[str, Any]

_PICTURES = (*DIFFERENCES, *IONS, "analyzed", "reference", "both", "flicker", "together", "selection")
_CHANNELS = re.compile(r"(?:m/?z\s*)?(\d+(?:\.\d+)?)(?:\s*(?:\.\.|-|–|to)\s*(\d+(?:\.\d+)?))?", re.IGNORECASE)


def _one(text: str) -> str:
    """Nothing else may enter the script with it."""
    return expression(text).span.text


def test_of(request: Request) -> Test:
    return Test(_one(request["text"]), str(request["mode"]))


def _shown(document: Document, picture: str) -> Document:
    """A picture needs what it is a picture of."""
    lacks = (picture == "selection" and not document.selection) or (picture in IONS and not document.ion)
    return replace(document, look=replace(document.look, picture="analyzed" if lacks else picture))


def _mask(document: Document, request: Request) -> Document:
    return replace(document, masks=(*document.masks, test_of(request)))


def _unmask(document: Document, request: Request) -> Document:
    return replace(document, masks=tuple(each for each in document.masks if each != test_of(request)))


def _select(document: Document, request: Request) -> Document:
    document = replace(document, selection=test_of(request) if request["text"].strip() else None)
    return _shown(document, "selection" if request.get("show") else document.look.picture)


def _ion(document: Document, request: Request) -> Document:
    if channels := _CHANNELS.fullmatch(text := request["text"].strip()):
        text = f"Intensity({'..'.join(filter(None, channels.groups()))})"
    picture = document.look.picture
    if text and picture not in IONS:
        picture = "reference_ions" if picture == "reference" else "ions"
    return _shown(replace(document, ion=text and _one(text)), picture)


def _radii(document: Document, request: Request) -> Document:
    radius1, radius2 = map(float, request["radii"])
    return replace(document, radii=(radius1, radius2))


def _look(document: Document, request: Request) -> Document:
    look = Look(*(request.get(key, getattr(document.look, key)) for key in ("picture", "colours", "scale")))
    if (
        look.picture not in _PICTURES
        or look.colours not in ("green-red", "blue-orange", "gray")
        or look.scale not in ("log", "linear")
    ):
        raise ValueError(look)
    return _shown(replace(document, look=look), look.picture)


def _filter(document: Document, request: Request) -> Document:
    """The page has read the text: as a limit on one column, or as words to find in the columns of text."""
    if limit := request.get("limit"):
        if limit["sign"] not in ("<", "<=", ">", ">=", "=", "!="):
            raise ValueError(limit)
        test = f"Column({literal(str(limit['header']))}) {limit['sign']} {literal(float(limit['number']))}"
    else:
        words = literal(str(request["text"]).strip())
        test = " | ".join(f"Contains(Column({literal(str(each))}), {words})" for each in request["headers"])
    return replace(document, listing=replace(document.listing, filter=str(request["text"]), test=test))


def _only(document: Document, request: Request) -> Document:
    return replace(
        document, listing=replace(document.listing, only=request["text"] and _one(request["text"]))
    )


def _sort(document: Document, request: Request) -> Document:
    old, order = document.listing, (bool(request["descending"]), bool(request["absolute"]))
    return replace(document, listing=Listing(old.filter, old.test, old.only, str(request["sort"]), *order))


def _corners(request: Request) -> tuple[tuple[float, float], ...]:
    corners = tuple((round(float(rt1), 3), round(float(rt2), 3)) for rt1, rt2 in request["corners"])
    if len(set(corners)) < 3 or not all(map(math.isfinite, sum(corners, ()))):
        raise Fault("a class needs three corners", "draw it again")
    return corners


def _add_class(document: Document, request: Request) -> Document:
    number = 1 + max((each.id for each in document.classes), default=0)
    return replace(document, classes=(*document.classes, Shape(number, f"Class {number}", _corners(request))))


def _change_class(document: Document, request: Request) -> Document:
    changes: dict[str, Any] = {"corners": _corners(request)} if "corners" in request else {}
    if "label" in request:
        changes["label"] = " ".join(str(request["label"]).split())
        if not changes["label"]:
            raise Fault("a class needs a name", "type one")
    shapes = (replace(each, **changes) if each.id == request["id"] else each for each in document.classes)
    return replace(document, classes=tuple(shapes))


def _remove_class(document: Document, request: Request) -> Document:
    return replace(document, classes=tuple(each for each in document.classes if each.id != request["id"]))


def _correct(document: Document, request: Request) -> Document:
    def times(rows: list[list[float]]) -> str:
        return literal([[round(float(rt1), 4), round(float(rt2), 4)] for rt1, rt2 in rows])

    calls = []
    for each in request["corrections"]:
        arguments = [f"polygon({times(each['corners'])})"] if each.get("corners") else []
        arguments += [f"peaks: {times(each['peaks'])}"] if each.get("peaks") else []
        arguments += [f"name: {literal(str(each['name']))}"] if each.get("name") else []
        arguments += [f"run: {literal(str(each['run']))}"] if document.name == "pair" else []
        calls.append(f"integrate({', '.join(arguments)})")
    return replace(document, corrections=(*document.corrections, *calls))


def _uncorrect(document: Document, request: Request) -> Document:
    return replace(
        document, corrections=tuple(each for each in document.corrections if each != request["text"])
    )


EDITS: dict[str, Callable[[Document, Request], Document]] = {
    "correct": _correct,
    "uncorrect": _uncorrect,
    "mask": _mask,
    "unmask": _unmask,
    "select": _select,
    "ion": _ion,
    "radii": _radii,
    "look": _look,
    "filter": _filter,
    "only": _only,
    "sort": _sort,
    "add-class": _add_class,
    "change-class": _change_class,
    "remove-class": _remove_class,
    "class-mode": lambda document, request: replace(document, class_mode=str(request["mode"])),
    "open-classes": lambda document, request: replace(document, classes=shapes_in(request["library"])),
    "refresh": lambda document, _: document,
}
