"""The requests of an editor."""

import gc
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

import clic
from clic.compiler.scope import Scope
from clic.compiler.symbols import Symbol
from clic.diagnostics import CompileError, Fault
from clic.lsp import navigation, typing_aids
from clic.lsp.files import Files, path_of
from clic.lsp.incremental import Checked
from clic.lsp.navigation import Names
from clic.lsp.problems import problem, quick_fix
from clic.source import Span
from clic.syntax.formatter import formatted
from clic_common.plugins import using_plugins

server = LanguageServer("clic", clic.__version__, text_document_sync_kind=types.TextDocumentSyncKind.Full)
_files = Files()
_checked: dict[str, Checked] = {}
_names: dict[str, Names] = {}
_warned: set[str] = set()
_At = types.TextDocumentPositionParams
_Handler = Callable[[Any], Any]


def _publish(uri: str) -> None:
    checked, source = _checked.setdefault(uri, Checked(_files)), _files.sources[uri]
    checked.update(source)
    found = [problem(_files, source, each) for each in checked.found]
    version = server.workspace.get_text_document(uri).version
    server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, found, version))


@server.feature(types.TEXT_DOCUMENT_DID_OPEN)
@server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
def _changed(params: types.DidOpenTextDocumentParams | types.DidChangeTextDocumentParams) -> None:
    uri, encoding = params.text_document.uri, server.workspace.position_encoding
    _files.encoding = getattr(encoding, "value", encoding) or "utf-16"
    for folder in (*server.workspace.folders, server.workspace.root_uri or ""):
        _files.note_spelling(folder)
    _files.put(uri, server.workspace.get_text_document(uri).source)
    _names.clear()
    _publish(uri)


@server.feature(types.TEXT_DOCUMENT_DID_SAVE)
@server.feature(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)
def _saved(params: types.DidSaveTextDocumentParams | types.DidChangeWatchedFilesParams | None) -> None:
    """It may be a library of the others."""
    _names.clear()
    for uri in _checked:
        _publish(uri)


@server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def _closed(params: types.DidCloseTextDocumentParams) -> None:
    _files.sources.pop(uri := params.text_document.uri, None)
    _checked.pop(uri, None)
    server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, []))
    _saved(None)


def _request(method: str, options: object = None) -> Callable[[_Handler], _Handler]:
    """Register the answer to a request about a text. A text that is not open gets none."""

    def register(answer: _Handler) -> _Handler:
        @server.feature(method, options)
        def handle(params: Any) -> Any:
            return answer(params) if params.text_document.uri in _files.sources else None

        return answer

    return register


def _client_takes(capability: str) -> Any:
    """What the editor announced under that name. What it did not announce must not be sent to it."""
    found = server.client_capabilities.text_document
    for name in capability.split("."):
        found = getattr(found, name, None)
    return found


def _in_markup(said: typing_aids.Code) -> types.MarkupContent:
    if types.MarkupKind.Markdown in (_client_takes("hover.content_format") or ()):
        return types.MarkupContent(types.MarkupKind.Markdown, said.as_markdown())
    return types.MarkupContent(types.MarkupKind.PlainText, said.text)


def _offset(params: _At) -> int:
    return _files.offset(_files.sources[params.text_document.uri], params.position)


def _statement(params: _At, more: int = 0) -> tuple[Span, Scope]:
    """Up to the cursor, with the names that are defined above it."""
    source = _files.sources[uri := params.text_document.uri]
    line, scope = _checked[uri].before(params.position.line)
    return Span(source, source.line_start(line + 1), _offset(params) + more), scope


def _symbol(params: _At) -> tuple[Names, Span, Symbol] | None:
    if (uri := params.text_document.uri) not in _names:
        _names[uri] = Names.of(_files, _files.sources[uri])
    return (found := _names[uri].at(_offset(params))) and (_names[uri], *found)


def _users(names: Names, symbol: Symbol) -> list[Names]:
    folders = map(path_of, [*server.workspace.folders, server.workspace.root_uri or ""])
    return navigation.users(_files, names, symbol, list({each for each in folders if each}))


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except Fault as fault:
        raise JsonRpcException(fault.message, types.LSPErrorCodes.RequestFailed.value) from None


@_request(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=list('.@">')))
def _completion(params: _At) -> types.CompletionList:
    return types.CompletionList(True, typing_aids.completions(_files, *_statement(params)))


@_request(types.TEXT_DOCUMENT_SIGNATURE_HELP, types.SignatureHelpOptions(list("(,:")))
def _signature(params: _At) -> types.SignatureHelp | None:
    takes_offsets = _client_takes(
        "signature_help.signature_information.parameter_information.label_offset_support"
    )
    return typing_aids.signature(*_statement(params), bool(takes_offsets))


@_request(types.TEXT_DOCUMENT_HOVER)
def _hover(params: _At) -> types.Hover | None:
    if found := _symbol(params):
        return types.Hover(_in_markup(typing_aids.described(found[2])), _files.range(found[1]))
    option = re.compile(r"\w*:").match(_files.sources[params.text_document.uri].text, _offset(params))
    said = option and typing_aids.option_described(*_statement(params, len(option[0])))
    return types.Hover(_in_markup(said)) if said else None


@_request(types.TEXT_DOCUMENT_DEFINITION)
def _definition(params: _At) -> types.Location | None:
    return (
        _files.location(found[2].definition) if (found := _symbol(params)) and found[2].definition else None
    )


@_request(types.TEXT_DOCUMENT_REFERENCES)
def _references(params: types.ReferenceParams) -> list[types.Location]:
    if not (found := _symbol(_At(params.text_document, params.position))):
        return []
    names, _, symbol = found
    own = symbol.definition and not params.context.include_declaration and _files.location(symbol.definition)
    places = (_files.location(span) for each in _users(names, symbol) for span in each.places(symbol))
    return [place for place in places if place != own]


@_request(types.TEXT_DOCUMENT_PREPARE_RENAME)
def _prepare_rename(params: _At) -> types.Range | None:
    with _refusing():
        if found := _symbol(params):
            navigation.check_renamable(_files, found[2])
    return _files.range(found[1]) if found else None


@_request(types.TEXT_DOCUMENT_RENAME)
def _rename(params: types.RenameParams) -> types.WorkspaceEdit | None:
    if not (found := _symbol(_At(params.text_document, params.position))) or params.new_name == found[2].name:
        return None
    names, _, symbol = found
    with _refusing():
        navigation.check_renamable(_files, symbol)
        navigation.check_new_name(texts := _users(names, symbol), params.new_name)
    edits = {
        _files.uri_of(each.source.name): [
            types.TextEdit(_files.range(span), params.new_name) for span in each.places(symbol)
        ]
        for each in texts
    }
    return types.WorkspaceEdit(edits)


@_request(types.TEXT_DOCUMENT_CODE_ACTION, types.CodeActionOptions([types.CodeActionKind.QuickFix]))
def _code_action(params: types.CodeActionParams) -> list[types.CodeAction]:
    if not _client_takes("code_action.code_action_literal_support"):
        return []
    uri, lines = params.text_document.uri, range(params.range.start.line + 1, params.range.end.line + 2)
    return [
        fix for each in _checked[uri].found if each.line in lines and (fix := quick_fix(_files, uri, each))
    ]


@_request(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def _outline(
    params: types.DocumentSymbolParams,
) -> list[types.DocumentSymbol] | list[types.SymbolInformation]:
    try:
        symbols = typing_aids.outline(_files, _files.sources[uri := params.text_document.uri])
    except CompileError:
        symbols = []
    if _client_takes("document_symbol.hierarchical_document_symbol_support"):
        return symbols
    return [
        types.SymbolInformation(types.Location(uri, each.range), each.name, each.kind) for each in symbols
    ]


@_request(types.TEXT_DOCUMENT_FORMATTING)
def _format(params: types.DocumentFormattingParams) -> list[types.TextEdit]:
    """A script with a syntax error stays as it is."""
    source = _files.sources[uri := params.text_document.uri]
    with suppress(CompileError):
        if (text := formatted(source)) != source.text:
            ending = "\r\n" if "\r\n" in server.workspace.get_text_document(uri).source else "\n"
            return [
                types.TextEdit(_files.range(Span(source, 0, len(source.text))), text.replace("\n", ending))
            ]
    return []


def _warn(message: str) -> None:
    if message not in _warned:
        _warned.add(message)
        server.window_show_message(types.ShowMessageParams(types.MessageType.Warning, message))


def serve() -> None:
    # A plug-in that prints must not write into the protocol.
    output, sys.stdout = sys.stdout, sys.stderr
    gc.freeze()
    with using_plugins(True, _warn):
        server.start_io(sys.stdin.buffer, output.buffer)
