"""`clic lsp`, through the client of pygls."""

import asyncio
import os
import random
import re
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from helpers import ROOT, write
from lsprotocol import types
from lsprotocol.converters import get_converter
from pygls.exceptions import JsonRpcException
from pygls.lsp.client import LanguageClient
from pygls.uris import to_fs_path

import clic
from clic.lsp.files import Files
from clic.lsp.incremental import Checked
from clic.script.engine import Engine
from clic.textmate import textmate

WINDOWS = "file:///c%3A/Labor%20M%C3%BCller/a.clic"
LIBRARY = '# The acylium ion comes first.\nrule ketone "Ketones": Ordinal(43) = 1\nlet big(mz) = Relative(mz) > 30\n'
ANNOUNCED = {
    "hover": {"contentFormat": ["markdown"]},
    "signatureHelp": {"signatureInformation": {"parameterInformation": {"labelOffsetSupport": True}}},
    "documentSymbol": {"hierarchicalDocumentSymbolSupport": True},
    "codeAction": {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["quickfix"]}}},
}


class Editor:
    """Its texts have CRLF, and a ¦ where the cursor is. It counts in UTF-16."""

    def __init__(self, loop, capabilities=ANNOUNCED, root=None):
        self.wait, self.client = loop.run_until_complete, LanguageClient("test", "1")
        self.published = asyncio.Queue()
        self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(
            lambda params: self.published.put_nowait(params)
        )
        self.texts = {}
        self.wait(
            self.client.start_io(
                sys.executable, "-m", "clic", "lsp", env={**os.environ, "PYTHONPATH": str(ROOT)}
            )
        )
        announced = get_converter().structure({"textDocument": capabilities}, types.ClientCapabilities)
        self.ask("initialize", types.InitializeParams(announced, root_uri=(root or Path.cwd()).as_uri()))
        self.client.initialized(types.InitializedParams())

    def ask(self, method, params):
        async def asked():
            return await asyncio.wait_for(getattr(self.client, f"{method}_async")(params), 60)

        return self.wait(asked())

    def type(self, text, uri=WINDOWS):
        before = text.partition("¦")[0].split("\n")
        position = types.Position(len(before) - 1, len(before[-1].encode("utf-16-le")) // 2)
        self.at, text = (
            {"text_document": types.TextDocumentIdentifier(uri), "position": position},
            text.replace("¦", "").replace("\n", "\r\n"),
        )
        if uri in self.texts:
            change = [types.TextDocumentContentChangeWholeDocument(text)]
            self.client.text_document_did_change(
                types.DidChangeTextDocumentParams(types.VersionedTextDocumentIdentifier(2, uri), change)
            )
        else:
            self.client.text_document_did_open(
                types.DidOpenTextDocumentParams(types.TextDocumentItem(uri, "clic", 1, text))
            )
        self.texts[uri], answer = text, self.wait(asyncio.wait_for(self.published.get(), 60))
        assert answer.uri == uri
        return list(answer.diagnostics)

    def edited(self, edits, uri=WINDOWS):
        text = self.texts.get(uri) or Path(to_fs_path(uri)).read_text()
        units = text.encode("utf-16-le")
        starts = [0, *(len(text[: each.end()].encode("utf-16-le")) for each in re.finditer("\n", text))]
        for edit in sorted(edits, key=lambda each: each.range.start, reverse=True):
            start, end = (
                starts[each.line] + 2 * each.character for each in (edit.range.start, edit.range.end)
            )
            units = units[:start] + edit.new_text.encode("utf-16-le") + units[end:]
        return units.decode("utf-16-le")


@contextmanager
def started(**options):
    loop = asyncio.new_event_loop()
    yield (editor := Editor(loop, **options))
    editor.ask("shutdown", None)
    editor.client.exit(None)
    editor.wait(editor.client.stop())
    loop.close()


@pytest.fixture
def editor():
    with started() as editor:
        yield editor


def test_an_editor_gets_only_what_it_announced_and_nothing_of_a_closed_text():
    with started(capabilities={}) as editor:

        def answers():
            whole, line = editor.at["text_document"], types.Range(types.Position(0, 0), types.Position(1, 0))
            return (
                editor.ask("text_document_hover", types.HoverParams(**editor.at)),
                editor.ask("text_document_signature_help", types.SignatureHelpParams(**editor.at)),
                editor.ask("text_document_document_symbol", types.DocumentSymbolParams(whole)),
                editor.ask(
                    "text_document_code_action",
                    types.CodeActionParams(whole, line, types.CodeActionContext([])),
                ),
            )

        editor.type("let a = 91\nlet b = Ordinal(a¦) + Relatve(3)")
        hover, signature, symbols, fixes = answers()
        assert hover.contents.kind == "plaintext" and hover.contents.value.startswith("let a = 91")
        assert isinstance(signature.signatures[0].parameters[0].label, str)
        assert [(each.name, each.location.uri) for each in symbols] == [("a", WINDOWS), ("b", WINDOWS)]
        assert not fixes
        editor.client.text_document_did_close(types.DidCloseTextDocumentParams(editor.at["text_document"]))
        assert answers() == (None,) * 4


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege on Windows")
def test_answers_stay_in_the_folder_as_it_was_opened():
    write("project/my lib/classes.clic", LIBRARY)
    write("elsewhere/own.clic", "rule mine: Volume > 1")
    Path("project/own.clic").symlink_to(Path("elsewhere/own.clic").absolute())
    (linked := Path("linked").absolute()).symlink_to("project")
    with started(root=linked) as editor:
        for name, home in (("ketone", "my lib/classes.clic"), ("mine", "own.clic")):
            editor.type(
                f'use "my lib/classes.clic"\nuse own\nrule a: {name}¦', (linked / "main.clic").as_uri()
            )
            found = editor.ask("text_document_definition", types.DefinitionParams(**editor.at))
            assert found.uri == (linked / home).as_uri()


def test_mistakes_and_their_fixes_past_wide_letters(editor):
    for wrong, right in {
        "Ordnal(57) = 1": "Ordinal(57) = 1",
        "Volume > 1 && Area > 1": "Volume > 1 & Area > 1",
        "1 < Volume < 5": "1 < Volume & Volume < 5",
        'count(load("a") |> detect(snt: 3)) > 1': 'count(load("a") |> detect(snr: 3)) > 1',
        'count(load("a") |> detect(ground: "lokal")) > 1': 'count(load("a") |> detect(ground: "local")) > 1',
        'total(detect(load("a")), @volum) > 1': 'total(detect(load("a")), @volume) > 1',
    }.items():
        (found,) = editor.type(start := f'# α\nlet größe = Name = "🧪𝛼" & {wrong}\n')
        asked = types.CodeActionParams(
            editor.at["text_document"], found.range, types.CodeActionContext([found])
        )
        (fix,) = editor.ask("text_document_code_action", asked)
        assert editor.edited(fix.edit.changes[WINDOWS]) == start.replace(wrong, right).replace("\n", "\r\n")
    assert editor.type('load("no such file.cdf") |> save("out.cdf")') == [] and not Path("out.cdf").exists()


def test_completion_in_unfinished_lines(editor):
    start = 'use welthagen\nlet größe = 1\nlet run = load("🧪") |> detect\n'
    for typed, offered in {
        "rule a: Volume > grö¦\nlet größer = 2": ["größe"],
        "run |> select(alkanes_s¦": ["alkanes_spectrum"],
        'run |> select(Name = "🧪", mo¦': ["mode: "],
        "run\n    |> select(alkanes, mode: ¦": ['"pixel"', '"blob-peak"', '"blob-integration"'],
        'run |> table |> summarize(by: "name", m: Mean(@snr)) |> sort(@¦': ["@name", "@count", "@m"],
        'sort(groups(run, welthagen), "¦': ["group", "blobs", "volume", "percent"],
        "let f(threshold) = Volume > thr¦": ["threshold"],
        'for sample in files("*") {\n    print(sam¦\n}': ["sample"],
    }.items():
        editor.type(start + typed)
        items = editor.ask("text_document_completion", types.CompletionParams(**editor.at)).items
        word = re.search(r"@?\w*(?=¦)", typed)[0]
        assert [each.label for each in items if each.label.lower().startswith(word)] == offered
        assert items[0].text_edit.range.end.character - items[0].text_edit.range.start.character == len(word)


def test_hover_definition_and_signature(editor):
    editor.type(LIBRARY, library := WINDOWS.replace("a.clic", "lab.clic"))
    for typed, words in {
        "ket¦one": "The acylium ion",
        "Ordi¦nal(1) = 1": "Ordinal(channel)",
        'Intensity(i¦on("C7H7")) > 0': "m/z 91.05423",
        'total(load("a"), 1 + Area, mo¦de: "pixel")': "What the objects are",
    }.items():
        editor.type(f'use lab\nlet a = Name = "🧪" | {typed}')
        assert words in editor.ask("text_document_hover", types.HoverParams(**editor.at)).contents.value
    editor.type('total(load("a"), Area, mode: ¦')
    (shown,) = (
        answer := editor.ask("text_document_signature_help", types.SignatureHelpParams(**editor.at))
    ).signatures
    assert shown.label.startswith("total(data, expression, mode:") and answer.active_parameter == 2
    for typed, uri, line in (
        ("lab.ket¦one", library, 1),
        ("alka¦nes", (ROOT / "clic/libraries/welthagen.clic").as_uri(), None),
    ):
        editor.type(f"use lab\nuse welthagen\nlet a = {typed}")
        place = editor.ask("text_document_definition", types.DefinitionParams(**editor.at))
        assert (to_fs_path(place.uri), place.range.start.character) == (to_fs_path(uri), 5)
        assert line in (None, place.range.start.line)
    editor.type(LIBRARY.replace("Ordinal", "Ordnal"), library)
    (found,) = editor.type("\nuse lab")
    assert found.range.start.line == 1 and "in lab.clic, line 2" in found.message
    editor.type(LIBRARY, library)
    editor.client.text_document_did_save(
        types.DidSaveTextDocumentParams(types.TextDocumentIdentifier(library))
    )
    again = [editor.wait(asyncio.wait_for(editor.published.get(), 60)) for _ in range(2)]
    assert {each.uri: len(each.diagnostics) for each in again} == {library: 0, WINDOWS: 0}


def test_references_and_renaming_across_files(editor):
    library, other = (
        write(name, text).absolute().as_uri()
        for name, text in {
            "lab.clic": LIBRARY,
            "old/b.clic": 'use "../lab.clic"\nlet b = big(mz: 58) & ketone\n',
        }.items()
    )
    own = Path("a.clic").absolute().as_uri()
    editor.type('use lab\nlet a = Name = "🧪" | ket¦one | lab.ketone\nlet f(ketone) = ketone\n', own)
    places = editor.ask(
        "text_document_references", types.ReferenceParams(types.ReferenceContext(False), **editor.at)
    )
    assert sorted(each.uri for each in places) == [own, own, other]
    changes = editor.ask("text_document_rename", types.RenameParams(**editor.at, new_name="acyl")).changes
    assert (
        editor.edited(changes[own], own)
        == 'use lab\r\nlet a = Name = "🧪" | acyl | lab.acyl\r\nlet f(ketone) = ketone\r\n'
    )
    assert editor.edited(changes[library], library) == LIBRARY.replace("ketone", "acyl") and other in changes
    for name, words in {"big": "already", "for": "cannot be a name"}.items():
        with pytest.raises(JsonRpcException, match=words):
            editor.ask("text_document_rename", types.RenameParams(**editor.at, new_name=name))
    editor.type(LIBRARY.replace("(mz) =", "(m¦z) ="), library)
    changes = editor.ask("text_document_rename", types.RenameParams(**editor.at, new_name="ion")).changes
    assert "big(ion: 58)" in editor.edited(changes[other], other)


def test_outline_and_formatting(editor):
    editor.type('param a=1 # 🧪\nrule b "B":Volume>a\nfor x in [1] {let c(y)=y}')
    document = editor.at["text_document"]
    assert [
        each.name
        for each in editor.ask("text_document_document_symbol", types.DocumentSymbolParams(document))
    ] == list("abc")
    edits = editor.ask(
        "text_document_formatting", types.DocumentFormattingParams(document, types.FormattingOptions(4, True))
    )
    assert editor.edited(edits).startswith('param a = 1  # 🧪\r\nrule b "B": Volume > a\r\n')


def test_checking_by_statements_finds_what_checking_the_whole_does():
    rng, files = random.Random(0), Files()
    checked, text = (
        Checked(files),
        "".join((ROOT / name).read_text("utf-8") for name in ("clic/cli/demo.clic", "examples/classes.clic")),
    )
    text += "for n in [1, 2] {\n    let twice = 2 * n\n    print(twice)\n}\nlet last = pair\n    |> table\n"
    for _ in range(150):
        at = rng.randrange(len(text))
        changed = (
            text[:at]
            + rng.choice(["", "", "\n", "x", "(", '"', "}", "{", " |> ", "#", "\n\n"])
            + text[at + rng.choice([0, 1, 40]) :]
        )
        checked.update(source := files.put("untitled:1", changed))
        try:
            (engine := Engine()).check(source)
            expected = engine.diagnostics
        except clic.Error as error:
            expected = error.diagnostics
        # A mistake that shows only when a function is called stands at the call.
        assert {each.message.split(" (in ")[0] for each in checked.found} == {
            each.message.split(" (in ")[0] for each in expected
        }, changed
        if not any("(in " in each.message + each.hint for each in [*checked.found, *expected]):
            assert {(each.line, each.column) for each in checked.found} == {
                (each.line, each.column) for each in expected
            }


def test_the_textmate_grammar_is_current():
    assert (ROOT / "editors/vscode/syntaxes/clic.tmLanguage.json").read_text("utf-8") == textmate()
