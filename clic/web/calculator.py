"""The live page's requests. What was clicked becomes a script, and a session without files runs it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import gcxgc
from clic.compiler.render import literal
from clic.compiler.rule import tree_of
from clic.diagnostics import CompileError, Diagnostic, Error, Fault
from clic.highlight import ClicLexer
from clic.saving import store
from clic.saving.entries import entry_of
from clic.script.engine import Engine
from clic.script.interpreter import data_faults
from clic.source import Source
from clic.syntax import tree
from clic.syntax.formatter import formatted
from clic.syntax.parser import parse, tokenize
from clic.web.payload import packed, payload
from gcxgc.model.run import blobs_of

Request = Mapping[str, Any]

_PICTURES = ("diff", "fuzzydiff", "ratio", "fuzzyratio", "percentdiff")


def as_json(diagnostics: list[Diagnostic]) -> list[dict[str, Any]]:
    return [
        {key: getattr(each, key) for key in ("severity", "message", "hint", "line", "column")}
        for each in diagnostics
    ]


def _expression(text: str) -> tree.Evaluation:
    script, errors = parse(Source.of(text, "<expression>"))
    if errors:
        raise CompileError(errors)
    if len(script.statements) != 1 or not isinstance(statement := script.statements[0], tree.Evaluation):
        raise Fault("the box holds one expression", "write one such as `Ordinal(57) <= 2`")
    return statement


def _saved() -> dict[str, list[tree.Definition]]:
    saved = {}
    for library, path in store.libraries().items():
        try:
            saved[library] = store.opened(path).definitions
        except (Error, Fault):
            continue
    return saved


def _libraries_in(text: str) -> list[str]:
    """Those that the text names, and those that define a name which it uses unqualified."""
    tokens = list(tokenize(text))
    names = {
        str(token)
        for before, token in zip([None, *tokens], tokens, strict=False)
        if token.type == "NAME" and before != "."
    }
    return [
        name for name, entries in _saved().items() if names & {name, *(each.name.name for each in entries)}
    ]


@dataclass(frozen=True)
class Calculator:
    value: gcxgc.Run | gcxgc.Comparison
    prelude: str
    """A script that makes the value, under `name`."""

    @property
    def name(self) -> str:
        return name_for(self.value)

    @property
    def _analyzed(self) -> str:
        return "run" if self.name == "run" else "pair.analyzed"

    def _session(self, text: str = "") -> Engine:
        session = Engine(files=False)
        session.context.may_use_libraries = True
        session[self.name] = self.value
        session.use(_libraries_in(text))
        return session

    def _steps(self, state: Request) -> str:
        def applied(verb: str, rule: Request) -> str:
            return f"{verb}({_expression(rule['text']).span.text}, mode: {literal(str(rule['mode']))})"

        lines = [f"let {self.name} = {self.name} |> {applied('mask', rule)}" for rule in state["masks"]]
        if state["selection"]:
            lines.append(f"let selection = {self._analyzed} |> {applied('select', state['selection'])}")
        return "\n".join([*(f"use {name}" for name in _libraries_in("\n".join(lines))), *lines])

    def check(self, request: Request) -> dict[str, Any]:
        """The text's colours, and what is wrong with it."""
        text = request["text"]
        tokens = [[str(kind), piece] for _, kind, piece in ClicLexer().get_tokens_unprocessed(text)]
        found: list[Diagnostic] = []
        try:
            if text.strip():
                _expression(text)
                found = list(self._session(text).compile(text, mode=request["mode"]).warnings)
        except (Error, Fault) as error:
            found = error.diagnostics if isinstance(error, Error) else [error.at(None)]
        return {"tokens": tokens, "diagnostics": as_json(found)}

    def view(self, state: Request) -> dict[str, Any]:
        session = self._session()
        session.run(Source.of(self._steps(state), "<script>"))
        with data_faults(session.context):
            data = payload(
                session[self.name], state["radii"] and [float(radius) for radius in state["radii"]]
            )
        if state["selection"]:
            shown, chosen = session[self.name], session["selection"]
            blobs = blobs_of(shown if self.name == "run" else shown.analyzed, "the viewer")
            data["selection"] = {
                "blobs": packed(np.flatnonzero(np.isin(blobs.ids, blobs_of(chosen, "the viewer").ids)))
            }
            if "grid" in data:
                data["selection"]["signal"] = packed(chosen.signal)
        return {"data": data, "diagnostics": as_json(session.diagnostics)}

    def script(self, state: Request) -> dict[str, Any]:
        look, lines = state["look"], [self.prelude, self._steps(state), ""]
        options = f"scale: {literal(str(look['scale']))}"
        if (image := look["picture"]) in _PICTURES:
            radii = state["radii"] if image.startswith("fuzzy") else None
            subject = f"pair |> {image}" + (
                f"(radius1: {float(radii[0]):g}, radius2: {float(radii[1]):g})" if radii else ""
            )
            options += "" if look["colours"] == "gray" else f", colors: {literal(str(look['colours']))}"
        else:
            subject = {"reference": "pair.reference", "selection": "selection"}.get(image, self._analyzed)
        if (self.value if isinstance(self.value, gcxgc.Run) else self.value.reference).signal is not None:
            verb = "grayscale" if look["colours"] == "gray" else "colorize"
            lines.append(f'{subject} |> {verb}({options}) |> save("picture.png")')
        lines.append(f'{self.name} |> table |> save("peaks.csv")')
        if state["selection"]:
            lines.append('selection |> table |> save("selected.csv")')
        return {"script": formatted(Source.of("\n".join(lines), "<script>"))}

    def saved(self, request: Request) -> dict[str, Any]:
        listed = {
            name: [[each.name.name, each.value.span.text] for each in entries if each.parameters is None]
            for name, entries in _saved().items()
        }
        return {"libraries": listed}

    def save(self, request: Request) -> dict[str, Any]:
        """Saves in the REPL's own library; or gives the question to ask before a second, forced attempt."""
        text, asked = request["text"], list[str]()
        statement, session = _expression(text), self._session(text)
        entry = entry_of(request["name"], statement, tree_of(session.compile(text)), [], session.scope)

        def ask(question: str) -> bool:
            asked.append(question)
            return False

        store.save(entry, store.library_path(store.DEFAULT_LIBRARY), ask, request["force"] is True)
        return {"question": asked[0] if asked else None}


def name_for(value: gcxgc.Run | gcxgc.Comparison) -> str:
    return "run" if isinstance(value, gcxgc.Run) else "pair"
