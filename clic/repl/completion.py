"""Completion that knows the context."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document

from clic.compiler.declarations import Verb
from clic.compiler.scope import Scope
from clic.compiler.types import Kind
from clic.diagnostics import Error, printable
from clic.late import gcxgc
from clic.repl.commands import COMMANDS
from clic.repl.cursor import Cursor, cursor_after
from clic.repl.help import TOPICS
from clic.repl.workspace import Workspace
from clic.runtime.objects import MODES
from clic.saving.store import libraries
from clic.source import Source
from clic.syntax.formatter import column_text
from clic.verbs import BUILTINS

Offer = tuple[str, str]
"""The text, and a word on what it is."""

_MOST_OFFERS = 300
_ENDS_A_VALUE = ("NUMBER", "TEXT", "COLUMN", "NAME", "RPAR", "RSQB", "TRUE", "FALSE")


def _all(kind: str, words: Iterable[str]) -> list[Offer]:
    return [(word, kind) for word in words]


class ClicCompleter(Completer):
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    @property
    def _scope(self) -> Scope:
        return self._workspace.session.scope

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
        """What is typed of the word, the words that may stand there, and whether it may match in the middle."""
        if text.startswith(":"):
            command, space, text = text.partition(" ")
            if not space:
                return command, [(f":{name}", each.doc) for name, each in COMMANDS.items()], False
            if command not in (":explain", ":time"):
                return *self._for_command(command, text), False
        if (cursor := cursor_after(text, self._scope)) is None:
            return "", [], False
        if cursor.word.startswith("@") and not cursor.in_text:
            return cursor.word, _all("column", map(column_text, self._headers(cursor))), False
        return self._in_text(cursor) if cursor.in_text else (cursor.word, self._in_code(cursor), False)

    def _for_command(self, command: str, text: str) -> tuple[str, list[Offer]]:
        *earlier, word = text.split(" ")
        if command == ":export":
            return _paths(text)
        if command == ":mode":
            return word, _all("mode", MODES)
        if command == ":help":
            return word, self._builtins() + _all("topic", TOPICS)
        if earlier:
            return word, _all("library", libraries())
        return word, _all("name", self._scope.names()) + _all(
            "library", libraries() if command == ":rules" else ()
        )

    def _builtins(self) -> list[Offer]:
        return [
            (each.name, "verb" if isinstance(each, Verb) else "function") for each in BUILTINS.calls.values()
        ]

    def _in_code(self, cursor: Cursor) -> list[Offer]:
        previous = cursor.before[-1].type if cursor.before else ""
        scopes = (self._scope, *(library.scope for library in self._scope.libraries.values()))
        own_calls = _all("function", (name for scope in scopes for name in scope.calls))
        if previous == "USE":
            return _all("library", libraries())
        if previous == "PIPE":
            return own_calls + [offer for offer in self._builtins() if offer[1] == "verb"]
        if previous == "DOT" and len(cursor.before) > 1:
            return self._fields(str(cursor.before[-2]))
        if previous in ("LET", "RULE", "PARAM", "FOR"):
            return []
        if previous in _ENDS_A_VALUE:
            return _all("unit", ("min", "ms", "s") if previous == "NUMBER" else ()) + _all(
                "operator", ("and", "or", "in")
            )
        offers: list[Offer] = []
        if cursor.parameter and previous == "COLON":
            offers += [(f'"{choice}"', "choice") for choice in cursor.parameter.choices]
            if cursor.parameter.role == "flag":
                return _all("choice", ("true", "false"))
            if offers and cursor.parameter.kinds == (Kind.TEXT,) and not cursor.word:
                return offers
        if previous in ("LPAR", "COMMA"):
            options = [(f"{each.name}: ", "option") for each in cursor.parameters if each.option]
            if cursor.callee and cursor.parameter is None:
                return options
            offers += options
        offers += [(name, str(value.type)) for scope in scopes for name, value in scope.values.items()]
        offers += own_calls + _all("library", self._scope.libraries) + self._builtins()
        words = ("let", "rule", "param", "use", "assert", "for") if previous in ("", "LBRACE") else ()
        return offers + _all("keyword", (*words, "not", "true", "false"))

    def _fields(self, owner: str) -> list[Offer]:
        if library := self._scope.libraries.get(owner):
            return _all(owner, (*library.scope.values, *library.scope.calls))
        value = self._scope.values.get(owner)
        fields = BUILTINS.fields.items()
        return _all(
            "field",
            (name for name, verb in fields if not value or value.type.fits(verb.parameters[0].kinds[0])),
        )

    def _in_text(self, cursor: Cursor) -> tuple[str, list[Offer], bool]:
        parameter, words = cursor.parameter, [token.lower() for token in cursor.before[-3:]]
        subject = next(
            (
                word
                for word in (each.lstrip("@") for each in words)
                if word in ("name", "compound_name", "group")
            ),
            None,
        )
        in_list = bool(parameter and Kind.NAMES in parameter.kinds)
        if (subject and words[-1] in ("=", "==", "!=", ",")) or (in_list and words[-1] != ":"):
            column = "group" if subject == "group" else "name"
            cells = {
                cell for table in self._tables() if column in table for cell in table[column].dropna() if cell
            }
            return cursor.word, _all(column, sorted(str(cell).replace('"', '""') for cell in cells)), True
        if parameter and parameter.choices:
            return cursor.word, _all("choice", parameter.choices), True
        if words[-1:] == ["@"] or (
            parameter and (parameter.role == "column" or parameter.name in ("header", "column"))
        ):
            return cursor.word, _all("column", self._headers(cursor)), True
        return *_paths(cursor.word), False

    def _headers(self, cursor: Cursor) -> list[str]:
        """Those that the checker knows for the pipeline so far, or else those of the session's runs and tables."""
        pipes = [at for at, token in enumerate(cursor.before) if token.type == "PIPE"]
        first = 3 if cursor.before and cursor.before[0].type == "LET" else 0
        for pipe in pipes[-1:]:
            source = Source.of(f"let it = {' '.join(cursor.before[first:pipe])}", "<completion>")
            with suppress(Error):
                if (symbol := self._workspace.session.symbols(source).at(source, 4)) and symbol.type.columns:
                    return [name for name, _ in symbol.type.columns]
        return [text for table in self._tables() for text in gcxgc.model.tables.Table.of(table).headers]

    def _tables(self) -> list[Any]:
        """The blobs of each run that has a name, and each table."""
        tables = []
        for value in self._scope.values.values():
            if value.type.kind in (Kind.RUN, Kind.COMPARISON, Kind.TABLE):
                held = self._workspace.session.interpreter.close(value).value
                run = held.analyzed if value.type.kind is Kind.COMPARISON else held
                if value.type.kind is Kind.TABLE:
                    tables.append(held)
                elif (blobs := run.blobs) is not None:
                    tables.append(blobs)
        return tables


def _paths(text: str) -> tuple[str, list[Offer]]:
    start = max(text.rfind("/"), text.rfind("\\")) + 1
    folder, separator = (
        os.path.expanduser(text[:start].replace("\\", "/")),
        text[start - 1 : start] if start else "/",
    )
    try:
        with os.scandir(folder or ".") as entries:
            names = [
                entry.name + separator * entry.is_dir() for entry in entries if not entry.name.startswith(".")
            ]
    except (OSError, ValueError):
        names = []
    return text[start:], _all("path", sorted(names))
