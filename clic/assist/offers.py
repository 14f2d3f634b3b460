"""What may stand where the user is typing."""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lark import Token

import gcxgc
from clic.assist.cursor import Cursor, cursor_after
from clic.compiler.declarations import Verb
from clic.compiler.scope import Scope
from clic.compiler.types import UNKNOWN, Kind, Type
from clic.diagnostics import Error
from clic.saving.store import libraries
from clic.script.engine import Engine
from clic.source import Source
from clic.syntax.formatter import column_text
from clic.verbs import BUILTINS
from clic.verbs.table_types import of_blobs

Offer = tuple[str, str]
"""The text, and a word on what it is."""

_ENDS_A_VALUE = ("NUMBER", "TEXT", "COLUMN", "NAME", "RPAR", "RSQB", "TRUE", "FALSE")


def of_kind(kind: str, words: Iterable[str]) -> list[Offer]:
    return [(word, kind) for word in words]


@dataclass(frozen=True)
class Offers:
    session: Engine
    tables: Callable[[], list[Any]] = list
    """The data that is at hand, for its names and columns. An editor has none."""
    folder: Path | None = None

    @property
    def _scope(self) -> Scope:
        return self.session.scope

    def after(self, text: str) -> tuple[str, list[Offer], bool]:
        """What is typed of the word, the words that may stand there, and whether it may match in the middle."""
        if (cursor := cursor_after(text, self._scope)) is None:
            return "", [], False
        if cursor.word.startswith("@") and not cursor.in_text:
            return cursor.word, of_kind("column", map(column_text, self._headers(cursor))), False
        return self._in_text(cursor) if cursor.in_text else (cursor.word, self._in_code(cursor), False)

    def calls(self) -> list[Offer]:
        return [
            (each.name, "verb" if isinstance(each, Verb) else "function")
            for each in self.session.registry.all()
        ]

    def _in_code(self, cursor: Cursor) -> list[Offer]:
        previous = cursor.before[-1].type if cursor.before else ""
        scopes = (self._scope, *(library.scope for library in self._scope.libraries.values()))
        own_calls = of_kind("function", (name for scope in scopes for name in scope.calls))
        if previous == "USE":
            return of_kind("library", libraries(self.folder))
        if previous == "PIPE":
            return own_calls + [offer for offer in self.calls() if offer[1] == "verb"]
        if previous == "DOT" and len(cursor.before) > 1:
            return self._fields(str(cursor.before[-2]))
        if previous in ("LET", "RULE", "PARAM", "FOR"):
            return []
        if previous in _ENDS_A_VALUE:
            return of_kind("unit", ("min", "ms", "s") if previous == "NUMBER" else ()) + of_kind(
                "operator", ("and", "or", "in")
            )
        offers: list[Offer] = []
        if cursor.parameter and previous == "COLON":
            offers += [(f'"{choice}"', "choice") for choice in cursor.parameter.choices]
            if cursor.parameter.role == "flag":
                return of_kind("choice", ("true", "false"))
            if offers and cursor.parameter.kinds == (Kind.TEXT,) and not cursor.word:
                return offers
        if previous in ("LPAR", "COMMA"):
            options = [(f"{each.name}: ", "option") for each in cursor.parameters if each.option]
            if cursor.callee and cursor.parameter is None:
                return options
            offers += options
        offers += [(name, str(value.type)) for scope in scopes for name, value in scope.values.items()]
        offers += own_calls + of_kind("library", self._scope.libraries) + self.calls()
        words = ("let", "rule", "param", "use", "assert", "for") if previous in ("", "LBRACE") else ()
        return offers + of_kind("keyword", (*words, "not", "true", "false"))

    def _fields(self, owner: str) -> list[Offer]:
        if library := self._scope.libraries.get(owner):
            return of_kind(owner, (*library.scope.values, *library.scope.calls))
        value = self._scope.values.get(owner)
        fields = BUILTINS.fields.items()
        return of_kind(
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
                cell for table in self.tables() if column in table for cell in table[column].dropna() if cell
            }
            return cursor.word, of_kind(column, sorted(str(cell).replace('"', '""') for cell in cells)), True
        if parameter and parameter.choices:
            return cursor.word, of_kind("choice", parameter.choices), True
        if words[-1:] == ["@"] or (
            parameter and (parameter.role == "column" or parameter.name in ("header", "column"))
        ):
            return cursor.word, of_kind("column", self._headers(cursor)), True
        return *paths(cursor.word, self.folder), False

    def _headers(self, cursor: Cursor) -> list[str]:
        """Those that the checker knows for the verb's data; else those of the tables at hand, or of any that it knows."""
        tokens = cursor.before[3 if cursor.before and cursor.before[0].type == "LET" else 0 :]
        if columns := next(filter(None, (self._type_of(each).columns for each in _subjects(tokens))), None):
            return [name for name, _ in columns]
        if tables := self.tables():
            return [text for table in tables for text in gcxgc.model.tables.Table.of(table).headers]
        types = [of_blobs("detect"), *(value.type for value in self._scope.values.values())]
        return list(dict.fromkeys(name for type in types for name, _ in type.columns or ()))

    def _type_of(self, tokens: list[Token]) -> Type:
        source = Source.of(f"let it = {' '.join(tokens)}", "<completion>")
        with suppress(Error):
            return symbol.type if (symbol := self.session.symbols(source).at(source, 4)) else UNKNOWN
        return UNKNOWN


def _subjects(tokens: list[Token]) -> list[list[Token]]:
    """What was piped into each call that is open, or is its first argument; the innermost first."""
    starts, found = [0], list[list[Token]]([[]])
    for at, token in enumerate(tokens):
        if token.type in ("LPAR", "LSQB"):
            starts.append(at + 1)
            found.append([])
        elif token.type in ("RPAR", "RSQB") and starts[1:]:
            del starts[-1], found[-1]
        elif token.type == "PIPE" or (token.type == "COMMA" and not found[-1]):
            found[-1] = tokens[starts[-1] : at]
    return [each for each in reversed(found) if each]


def paths(text: str, base: Path | None = None) -> tuple[str, list[Offer]]:
    start = max(text.rfind("/"), text.rfind("\\")) + 1
    folder, separator = (
        os.path.expanduser(text[:start].replace("\\", "/")),
        text[start - 1 : start] if start else "/",
    )
    try:
        with os.scandir((base or Path()) / folder) as entries:
            names = [
                entry.name + separator * entry.is_dir() for entry in entries if not entry.name.startswith(".")
            ]
    except (OSError, ValueError):
        names = []
    return text[start:], of_kind("path", sorted(names))
