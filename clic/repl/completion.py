"""Completion at the prompt: of the commands, and of code with what the session's data holds."""

from collections.abc import Iterator
from typing import Any

from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document

from clic.assist.help import TOPICS
from clic.assist.offers import Offer, Offers, of_kind, paths
from clic.compiler.types import Kind
from clic.diagnostics import printable
from clic.repl.commands import COMMANDS
from clic.repl.workspace import Workspace
from clic.runtime.objects import MODES
from clic.saving.store import libraries

_MOST_OFFERS = 300


class ClicCompleter(Completer):
    def __init__(self, workspace: Workspace) -> None:
        self._session = workspace.session
        self._in_code = Offers(self._session, self._tables)

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterator[Completion]:
        word, offers, anywhere = self._offers(document.text_before_cursor)
        if not word and not complete_event.completion_requested and not anywhere:
            return
        typed = word.lower()
        offered = dict(reversed(offers))
        starting = [text for text, _ in offers if text.lower().startswith(typed)]
        containing = [text for text, _ in offers if typed in text.lower()] if anywhere else []
        for text in list(dict.fromkeys(starting + containing))[:_MOST_OFFERS]:
            yield Completion(text, -len(word), printable(text), offered[text])

    def _offers(self, text: str) -> tuple[str, list[Offer], bool]:
        if text.startswith(":"):
            command, space, text = text.partition(" ")
            if not space:
                return command, [(f":{name}", each.doc) for name, each in COMMANDS.items()], False
            if command not in (":explain", ":time"):
                return *self._for_command(command, text), False
        return self._in_code.after(text)

    def _for_command(self, command: str, text: str) -> tuple[str, list[Offer]]:
        *earlier, word = text.split(" ")
        if command == ":export":
            return paths(text)
        if command == ":mode":
            return word, of_kind("mode", MODES)
        if command == ":help":
            return word, self._in_code.calls() + of_kind("topic", TOPICS)
        if earlier:
            return word, of_kind("library", libraries())
        named = of_kind("library", libraries() if command == ":rules" else ())
        return word, of_kind("name", self._session.scope.names()) + named

    def _tables(self) -> list[Any]:
        """The blobs of each run that has a name, and each table."""
        tables = []
        for value in self._session.scope.values.values():
            if value.type.kind in (Kind.RUN, Kind.COMPARISON, Kind.TABLE):
                held = self._session.interpreter.close(value).value
                run = held.analyzed if value.type.kind is Kind.COMPARISON else held
                if value.type.kind is Kind.TABLE:
                    tables.append(held)
                elif (blobs := run.blobs) is not None:
                    tables.append(blobs)
        return tables
