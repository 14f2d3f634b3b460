"""Running a document's statements in a session without files, and keeping what is slow to make again."""

import hashlib
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

import gcxgc
from clic.compiler.scope import Scope
from clic.diagnostics import Diagnostic
from clic.script.engine import Engine
from clic.script.interpreter import data_faults
from clic.source import Source
from clic.syntax.formatter import formatted
from clic.web import libraries
from clic.web.document import Document, Listing, Look
from clic.web.payload import Shown, cells, is_raw, largest_changes, levelled, packed, payload, runs_of
from clic_common.threads import mapped
from gcxgc.model.run import blobs_of

Progress = Callable[[str], AbstractContextManager[object]]

_ROW = "row on the page"
_KEPT_VALUES, _KEPT_PARTS = 2, 24
"""A masked run can hold a copy of all its ions, and a part a few images."""


@dataclass(frozen=True, eq=False)
class Part:
    key: str
    """The same for the same statements on the same libraries."""
    data: Any
    said: list[Diagnostic]


@dataclass(frozen=True, eq=False)
class Outcome:
    document: Document
    script: str
    value: Shown
    parts: dict[str, Part]
    said: list[Diagnostic]


@dataclass(frozen=True, eq=False)
class Subject:
    """What the page was opened on."""

    value: Shown
    prelude: str
    """A script that makes the value, under its usual name."""
    scope: Scope
    """The names that this script defined."""
    _values: dict[str, Part] = field(default_factory=dict)
    _parts: dict[str, Part] = field(default_factory=dict)

    @property
    def has_image(self) -> bool:
        return runs_of(self.value)[0].signal is not None

    @property
    def blank(self) -> Document:
        taken = tuple(sorted(self.scope.names()))
        if isinstance(self.value, gcxgc.Run):
            return Document("run", Look("analyzed"), taken=taken, is_raw=is_raw(self.value))
        order = Listing(sort=largest_changes(self.value), descending=True, absolute=True)
        return Document("pair", Look("fuzzydiff" if self.has_image else "together"), order, taken=taken)

    def session(self, texts: list[str]) -> Engine:
        """With the libraries that these expressions need."""
        session = Engine(files=False, scope=self.scope.child(), plugins=True)
        session.context.may_use_libraries = True
        session.use(libraries.used_by(texts, self.scope))
        session[self.blank.name] = self.value
        return session

    def script(self, document: Document) -> str:
        uses = [f"use {name}" for name in libraries.used_by(document.expressions, self.scope)]
        return formatted(
            Source.of("\n".join([self.prelude, *uses, *document.body(self.has_image)]), "<script>")
        )

    def outcome(self, document: Document, progress: Progress = nullcontext) -> Outcome:
        session, name, typed = self.session(document.expressions), document.name, document.expressions
        session.context.progress = progress
        masks = [""] * len(document.corrections) + [each.text for each in document.masks]

        def key(lines: list[str], texts: list[str]) -> str:
            used = libraries.used_by(texts, self.scope)
            sources = [session.scope.libraries[each].path.read_bytes() for each in used]
            return hashlib.sha256(repr([lines, sources]).encode()).hexdigest()[:20]

        def made(key: str, lines: list[str], make: Callable[[], Any]) -> Part:
            session.diagnostics = []
            session.run(Source.of("\n".join(lines), "<script>"))
            with progress("draw"), data_faults(session.context):
                return Part(key, make(), session.diagnostics)

        keys = [key(document.masking[:count], masks[:count]) for count in range(len(masks) + 1)]
        done = max((count for count, each in enumerate(keys) if each in self._values), default=0)
        masked = self._values.get(keys[done]) or Part(keys[0], self.value, [])
        session[name] = masked.data
        if done < len(masks):
            later = made(keys[-1], document.masking[done:], lambda: session[name])
            masked = _kept(self._values, Part(later.key, later.data, masked.said + later.said), _KEPT_VALUES)
        value: Shown = masked.data

        def part(lines: list[str], make: Callable[[], Any], *more: str) -> Part:
            own = key(
                [masked.key, *lines, *more],
                [text for text in typed if text and any(text in each for each in lines)],
            )
            return _kept(self._parts, self._parts.get(own) or made(own, lines, make), _KEPT_PARTS)

        radii = document.radii and list(document.radii)
        parts = {"view": part([], lambda: payload(value, radii), repr(radii))}
        session["peaks"] = part([], lambda: gcxgc.table(value).pipe(_numbered), "table").data
        parts["rows"] = part(
            [f"let peaks = peaks{document.arranging}"], lambda: packed(session["peaks"][_ROW].to_numpy(int))
        )
        if document.selection:
            counts = len(document.selecting) > 1
            parts["selection"] = part(
                document.selecting, lambda: _selection(value, session, counts, document.is_raw)
            )
        if document.imaging:
            parts["ions"] = part(document.imaging, lambda: _image(session[document.look.picture], False))
        if document.classes:
            parts["classes"] = part(document.grouping, lambda: cells(session["classes"]))
        said = [*masked.said, *(each for own in parts.values() for each in own.said)]
        return Outcome(document, self.script(document), value, parts, said)


def _kept(cache: dict[str, Part], part: Part, most: int) -> Part:
    cache.pop(part.key, None)
    cache[part.key] = part
    for key in list(cache)[:-most]:
        cache.pop(key, None)
    return part


def _numbered(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**{_ROW: np.arange(len(table))})


def _image(run: gcxgc.Run, is_raw_run: bool) -> dict[str, Any]:
    if run.signal is None:
        return {}
    signal = levelled(run, is_raw_run)
    makers: dict[str, Callable[[], Any]] = {"signal": lambda: packed(signal), "noise": lambda: run.noise}
    return dict(zip(makers, mapped(lambda make: make(), makers.values()), strict=True))


def _selection(value: Shown, session: Engine, counts_pixels: bool, is_raw_run: bool) -> dict[str, Any]:
    whole, chosen = (blobs_of(run, "the viewer") for run in (runs_of(value)[0], session["selection"]))
    found = {
        "blobs": packed(np.flatnonzero(np.isin(whole.ids, chosen.ids))),
        **_image(session["selection"], is_raw_run),
    }
    return found | ({"pixels": session["pixels"]} if counts_pixels else {})
