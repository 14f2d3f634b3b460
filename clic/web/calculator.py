"""The live page's requests that leave its script as it is: checking a rule, and keeping rules in libraries."""

from dataclasses import dataclass
from typing import Any

from clic.compiler.rule import evaluator_of
from clic.diagnostics import Diagnostic, Error, Fault
from clic.highlight import ClicLexer
from clic.saving import store
from clic.saving.entries import entry_of
from clic.source import Source
from clic.syntax.formatter import formatted
from clic.syntax.parser import is_name
from clic.verbs import BUILTINS
from clic.web import libraries
from clic.web.document import Document, expression
from clic.web.edits import EDITS, Request
from clic.web.provenance import as_json
from clic.web.workbench import Workbench


@dataclass(frozen=True)
class Calculator:
    bench: Workbench

    def check(self, request: Request) -> dict[str, Any]:
        """The text's colours, and what is wrong with it."""
        text = request["text"]
        tokens = [[str(kind), piece] for _, kind, piece in ClicLexer().get_tokens_unprocessed(text)]
        found: list[Diagnostic] = []
        try:
            if text.strip():
                expression(text)
                found = list(self.bench.subject.session([text]).compile(text, mode=request["mode"]).warnings)
        except (Error, Fault) as error:
            found = error.diagnostics if isinstance(error, Error) else [error.at(None)]
        return {"tokens": tokens, "diagnostics": as_json(found)}

    def saved(self, request: Request) -> dict[str, Any]:
        saved = libraries.saved()
        listed = {
            name: [[each.name.name, each.value.span.text] for each in entries if each.parameters is None]
            for name, entries in saved.items()
        }
        return {"libraries": listed, "drawn": [name for name in saved if libraries.is_drawn(saved[name])]}

    def _users(self, name: str) -> list[str]:
        return [text for text in self.bench.outcome.document.expressions if libraries.reaches(text, name)]

    def save(self, request: Request) -> dict[str, Any]:
        """Saves in the REPL's own library; or gives the question to ask before a second, forced attempt."""
        text, name, is_forced, asked = request["text"], request["name"], request["force"] is True, list[str]()
        statement, session = expression(text), self.bench.subject.session([text])
        entry = entry_of(name, statement, evaluator_of(session.compile(text)).tree, [], session.scope)
        warnings = [
            f"The page uses `{name}` in `{user[:60]}`, so its results will change."
            for user in self._users(name)
        ]
        if built_in := BUILTINS.find(name):
            warnings.insert(
                0,
                f"`{built_in.name}` is built in. Wherever this library is used, `{name}` would mean your rule.",
            )
        if warnings and not is_forced:
            is_known = any(
                each.name.name == name for each in libraries.saved().get(store.DEFAULT_LIBRARY, [])
            )
            return {"question": "\n".join([*warnings, "Overwrite?" if is_known else "Save it anyway?"])}

        def ask(question: str) -> bool:
            asked.append(question)
            return False

        store.save(entry, store.library_path(store.DEFAULT_LIBRARY), ask, is_forced)
        return {"question": asked[0] if asked else None}

    def delete(self, request: Request) -> dict[str, Any]:
        """A name that is built in too gets its first meaning back, so the script can do without it."""
        name = request["name"]
        if (users := self._users(name)) and not BUILTINS.find(name):
            raise Fault(f"the page uses `{name}` in `{users[0][:60]}`", "remove that step first")
        store.remove(store.library_path(store.DEFAULT_LIBRARY), name)
        return {}

    def save_classes(self, request: Request) -> dict[str, Any]:
        """As a whole library, since the order of classes counts. It replaces none that holds other rules."""
        name, rules = request["library"], self.bench.outcome.document.class_rules
        if not rules:
            raise Fault("there are no classes to save", "draw one first")
        if not is_name(name):
            raise Fault(f'"{name}" cannot be the name of a library', "use letters, digits and _")
        if (path := store.library_path(name)).exists():
            if not libraries.is_drawn(old := libraries.saved().get(name, [])):
                raise Fault(f"`{name}` exists, and holds more than polygons", "choose another name")
            if request["force"] is not True:
                labels = ", ".join(each.label or each.name.name for each in old)
                return {"question": f"The library {name} has {labels}. Replace it?"}
        store.rewrite(path, formatted(Source.of("\n".join(rules.values()), name)))
        return {"path": str(path)}

    def _document(self, state: Request) -> Document:
        document = self.bench.subject.blank
        for action, request in (*(("mask", each) for each in state["masks"]), ("select", state["selection"])):
            document = EDITS[action](document, request) if request else document
        return EDITS["radii"](document, state) if state["radii"] else document

    def view(self, state: Request) -> dict[str, Any]:
        """For a program that holds the masks, the selection and the radii itself."""
        outcome = self.bench.subject.outcome(self._document(state))
        chosen = {"selection": outcome.parts["selection"].data} if state["selection"] else {}
        return {"data": outcome.parts["view"].data | chosen, "diagnostics": as_json(outcome.said)}

    def script(self, state: Request) -> dict[str, Any]:
        """The script of such a state, with its `look`."""
        return {"script": self.bench.subject.script(EDITS["look"](self._document(state), state["look"]))}
