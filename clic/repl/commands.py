"""The commands that start with a colon."""

import re
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import clic
from clic.assist import help
from clic.compiler.explain import explain
from clic.compiler.scope import Closure
from clic.diagnostics import Diagnostic, Fault, did_you_mean, either, printable
from clic.repl.export import exported
from clic.repl.workspace import CURRENT, LAST, Record, Workspace
from clic.runtime.objects import MODES
from clic.saving import store
from clic.saving.entries import entry_of
from clic.saving.listing import definitions_named, listing, shown
from clic.script.files import write_source
from clic.source import Source
from clic.syntax import tree
from clic.terminal import confirm, show
from clic.verbs.display import sticks, summary


@dataclass(frozen=True)
class Command:
    usage: str
    doc: str
    run: Callable[[Workspace, str], None]


COMMANDS: dict[str, Command] = {}


def _command(usage: str) -> Callable[[Callable[[Workspace, str], None]], None]:
    def declare(function: Callable[[Workspace, str], None]) -> None:
        COMMANDS[usage.split()[0][1:]] = Command(usage, function.__doc__ or "", function)

    return declare


def is_command(line: str) -> bool:
    return bool(re.match(r"\s*:[A-Za-z?]", line))


def submit(workspace: Workspace, text: str) -> None:
    """Take what was typed or pasted: statements, and lines that are commands."""
    line_number = 0
    for are_commands, group in groupby(text.split("\n"), is_command):
        lines = list(group)
        for line in lines if are_commands else ["\n".join(lines)]:
            if workspace.is_done:
                return
            if are_commands:
                _run_command(workspace, line)
            elif line.strip():
                # A pipeline can be carried on from one prompt to the next.
                line = f"{LAST} {line}" if line.lstrip().startswith("|>") else line
                _timed(workspace, "\n" * line_number + line, workspace.is_timing)
        line_number += len(lines)


def _run_command(workspace: Workspace, line: str) -> None:
    word, *rest = line.strip()[1:].split(maxsplit=1)
    name = {"q": "quit", "exit": "quit", "h": "help", "?": "help"}.get(word.lower(), word.lower())
    if name not in COMMANDS:
        raise Fault(
            f"unknown command `:{word}`",
            did_you_mean(f":{word}", (f":{each}" for each in COMMANDS)) or "see :help",
        )
    with workspace.session.with_plugins():
        COMMANDS[name].run(workspace, "".join(rest))


def _timed(workspace: Workspace, text: str, tell: bool) -> None:
    start = time.perf_counter()
    workspace.run(text)
    if tell:
        elapsed = time.perf_counter() - start
        print(f"Time: {elapsed:.2f} s" if elapsed >= 1 else f"Time: {1000 * elapsed:.1f} ms")


def _say(text: str) -> None:
    print(printable(text))


def _words(text: str, usage: str, counts: range) -> tuple[list[str], bool]:
    """The arguments, which may be in quotes, and whether --force is among them."""
    words = [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', text)]
    if len(rest := [word for word in words if word != "--force"]) not in counts:
        raise Fault("wrong number of arguments", f"write `{COMMANDS[usage].usage}`")
    return rest, "--force" in words


def _last_expression(workspace: Workspace) -> Record:
    """The last rule; or failing that, the last expression or definition of any kind."""
    records = [
        each
        for each in workspace.records
        if each.meaning or getattr(each.statement, "parameters", None) is not None
    ]
    rules = [each for each in records if not each.meaning or each.meaning.type.varies]
    if not records:
        raise Fault("there is no expression yet", "type a rule first, such as `Ordinal(57) = 1`")
    return (rules or records)[-1]


@_command(":help [NAME]")
def _help(workspace: Workspace, name: str) -> None:
    """this page, or a function, verb or topic with an example"""
    if not name:
        _say(help.overview(f"  {each.usage:<24}{each.doc}" for each in COMMANDS.values()))
    elif name.startswith(":") and name[1:] in COMMANDS:
        _say(f"{COMMANDS[name[1:]].usage}  {COMMANDS[name[1:]].doc}")
    else:
        _say(help.about(name.removesuffix("()"), workspace.session.scope))


@_command(":mode [MODE]")
def _mode(workspace: Workspace, text: str) -> None:
    """show or set the mode: pixel, blob-peak or blob-integration"""
    if (mode := text.strip('"').lower() or workspace.mode) not in MODES:
        raise Fault(
            f'there is no mode "{text}"', did_you_mean(mode, MODES) or f"the modes are {either(MODES, 'and')}"
        )
    workspace.mode = mode
    _say(f"mode: {mode}")


@_command(":vars")
def _vars(workspace: Workspace, text: str) -> None:
    """list the session's names"""
    session = workspace.session
    for name, value in session.scope.values.items():
        held = session.interpreter.close(value).boxed
        described = f"Table: {len(held):,} rows" if hasattr(held, "to_csv") else summary(held)
        _say(f"{name:<16} {described[:100]}{'…' * (len(described) > 100)}")
    for name, callee in session.scope.calls.items():
        _say(f"{name}({', '.join(callee.parameters)})" if isinstance(callee, Closure) else callee.signature)


@_command(":rules [NAME]")
def _rules(workspace: Workspace, name: str) -> None:
    """list the session's and the saved rules, or show a library or a saved rule"""
    if name:
        _say(shown(name))
        return
    own = {
        s.name.name: s
        for s in (each.statement for each in workspace.records)
        if isinstance(s, tree.Definition)
    }
    if rules := [f"  {' '.join(each.span.text.split())}" for each in own.values() if each.keyword == "rule"]:
        _say("\n".join(["this session", *rules]))
    _say(listing())


@_command(":explain [EXPR]")
def _explain(workspace: Workspace, text: str) -> None:
    """show the tree and the numpy code of an expression, or of the last one"""
    if text:
        _say(explain(workspace.session.compile(text, mode=workspace.mode)))
        return
    last = _last_expression(workspace)
    if last.meaning is None:
        raise Fault("a function is explained in a call", "write `:explain name(…)`")
    _say(explain(workspace.rule(last.meaning, last.statement)))


@_command(":why ID [RULE]")
def _why(workspace: Workspace, text: str) -> None:
    """show why the current run's blob with that id passes or fails the last rule, or this one"""

    blob, _, written = text.partition(" ")
    if not blob:
        raise Fault("which blob?", "give its id, as the table shows it: `:why 12`")
    if (run := workspace.current) is None:
        raise Fault("there is no current run", 'load one first: `load("run.cdf")`')
    if written.strip():
        rule = workspace.session.compile(written.strip(), mode=workspace.mode)
    elif (last := _last_expression(workspace)).meaning and last.meaning.type.varies:
        rule = workspace.rule(last.meaning, last.statement)
    else:
        raise Fault("there is no rule yet", "type one first, such as `Ordinal(57) = 1`")
    _say(clic.script.reasons.for_blob(workspace.session, rule, run, blob))


@_command(":spectrum ID")
def _spectrum(workspace: Workspace, text: str) -> None:
    """show the spectrum of the current run's blob with that id"""
    if not text.isdecimal():
        raise Fault("which blob?", "give its id, as the table shows it: `:spectrum 12`")
    session = workspace.session
    if CURRENT not in session.scope.values:
        raise Fault("there is no current run", 'load one first: `load("run.cdf")`')

    def of_blob(verb: str) -> Any:
        source = Source.of(f"{verb}(select({CURRENT}, @id = {int(text)}))", "<spectrum>")
        result = session.run(source, interactive=True)
        assert result
        return result.value.value

    if not of_blob("count"):
        raise Fault(f"the current run has no blob with the id {text}", "`current |> table` lists the ids")
    _say(sticks(of_blob("spectrum")))


@_command(":time [STATEMENT]")
def _time(workspace: Workspace, text: str) -> None:
    """time one statement, or switch the timing of all on or off"""
    if text.lower() in ("", "on", "off"):
        workspace.is_timing = text.lower() == "on" if text else not workspace.is_timing
        _say(f"timing is {'on' if workspace.is_timing else 'off'}")
    else:
        _timed(workspace, text, tell=True)


@_command(":save NAME [LIBRARY]")
def _save(workspace: Workspace, text: str) -> None:
    """save the last expression, or the definition of that name, in `mine` or in LIBRARY"""
    (name, *library), force = _words(text, "save", range(1, 3))
    record = _last_expression(workspace)
    statement = record.statement
    if not isinstance(statement, tree.Evaluation) or statement.span.text == name:
        record = _defining(workspace, name) or record
    history = [each.statement for each in workspace.records[: workspace.records.index(record)]]
    entry = entry_of(name, record.statement, record.meaning, history, workspace.session.scope)
    path = store.library_path(library[0] if library else store.DEFAULT_LIBRARY)
    if not (texts := store.save(entry, path, confirm, force)):
        _say("nothing was saved")
        return
    _say("".join(texts).rstrip())
    use = path.stem if store.libraries().get(path.stem) == path else f'"{library[0]}"'
    _say(f"saved in {path}\nA script gets it with `use {use}`.")
    if getattr(record.statement, "name", None) != entry.definition.name:
        workspace.define(entry.definition, entry.meaning)


def _defining(workspace: Workspace, name: str) -> Record | None:
    for record in reversed(workspace.records):
        if isinstance(record.statement, tree.Definition) and record.statement.name.name == name:
            if record.meaning is None and record.statement.parameters is None:
                raise Fault(f"`{name}` is data, not an expression", "`save` writes it to a file")
            return record
    return None


@_command(":edit NAME")
def _edit(workspace: Workspace, text: str) -> None:
    """bring a definition, saved or of this session, back to the prompt"""
    (name,), _ = _words(text, "edit", range(1, 2))
    statements = [each.statement for each in workspace.records]
    own = [each for each in statements if isinstance(each, tree.Definition) and each.name.name == name]
    if own:
        workspace.draft = own[-1].span.text
        return
    found = definitions_named(name)
    in_use = [each for each in found if each[0].path.stem in workspace.session.scope.libraries]
    if len({file.path for file, _ in in_use or found}) > 1:
        raise Fault(
            f"several libraries have `{name}`",
            f"write {either(f'`{file.path.stem}.{name}`' for file, _ in found)}",
        )
    file, definition = (in_use or found)[-1]
    if not in_use:
        workspace.run(f"use {file.path.stem}")
    workspace.draft = definition.span.text


@_command(":remove NAME [LIBRARY]")
def _remove(workspace: Workspace, text: str) -> None:
    """remove a saved definition"""
    (name, *library), _ = _words(text, "remove", range(1, 3))
    store.remove(path := store.library_path(library[0] if library else store.DEFAULT_LIBRARY), name)
    _say(f"removed {name} from {path}")


@_command(":export FILE")
def _export(workspace: Workspace, text: str) -> None:
    """write the session as a script that runs"""
    words, force = _words(text, "export", range(1, sys.maxsize))
    name = " ".join(words)
    path = workspace.session.context.output_path(name if name.lower().endswith(".clic") else f"{name}.clic")
    script = exported(workspace, path.absolute().parent)
    if path.exists() and not force and not confirm(f"{path} exists. Overwrite?"):
        raise Fault(f"{path} exists, and was left as it is", "choose another name, or add --force")
    write_source(path, script)
    show(Diagnostic("note", f"saved {path}; `clic run` runs it"))


@_command(":quit")
def _quit(workspace: Workspace, text: str) -> None:
    """leave; Ctrl-D does too"""
    workspace.is_done = True
