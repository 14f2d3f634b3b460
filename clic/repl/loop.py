"""The prompt."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from prompt_toolkit import PromptSession
from prompt_toolkit.auto_suggest import AutoSuggestFromHistory
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.lexers import PygmentsLexer
from prompt_toolkit.output import ColorDepth
from prompt_toolkit.styles import Style

import clic
from clic.assist.cursor import cursor_after, is_unfinished
from clic.diagnostics import Diagnostic, Error, Fault, printable
from clic.highlight import ClicLexer
from clic.repl.commands import is_command, submit
from clic.repl.completion import ClicCompleter
from clic.repl.workspace import Workspace
from clic.script.files import home
from clic.terminal import show, show_error

# The terminal's own sixteen colours, which are readable on its background whether that is dark or light.
_STYLE = Style.from_dict(
    {
        "prompt": "bold",
        "pygments.keyword": "ansimagenta bold",
        "pygments.operator.word": "ansimagenta bold",
        "pygments.name.builtin": "ansicyan",
        "pygments.name.function": "ansibrightblue",
        "pygments.name.variable": "bold",
        "pygments.name.attribute": "italic",
        "pygments.literal.number": "ansiyellow",
        "pygments.literal.string": "ansigreen",
        "pygments.comment": "ansibrightblack italic",
        "pygments.error": "ansired underline",
        "argument": "bold underline",
    }
)


def loop(workspace: Workspace, file: Path | None, options: Mapping[str, Any]) -> None:
    print(f"CLIC {clic.__version__}. Type :help to get started, and :quit to leave.")
    _attempt(workspace.use_saved_rules)
    if file:
        _attempt(partial(workspace.open, file, options))
    prompt: PromptSession[str] = PromptSession(
        [("class:prompt", "clic> ")],
        multiline=True,
        prompt_continuation="  ... ",
        lexer=PygmentsLexer(ClicLexer),
        style=_STYLE,
        include_default_pygments_style=False,
        color_depth=ColorDepth.DEPTH_1_BIT if os.environ.get("NO_COLOR") else None,
        completer=ClicCompleter(workspace),
        history=_history(),
        auto_suggest=AutoSuggestFromHistory(),
        key_bindings=_keys(),
        bottom_toolbar=lambda: status(workspace, prompt.default_buffer.document.text_before_cursor),
    )
    while not workspace.is_done:
        draft, workspace.draft = workspace.draft, ""
        try:
            text = prompt.prompt(default=draft)
        except KeyboardInterrupt:
            continue
        except EOFError:
            return
        _attempt(partial(submit, workspace, text))


def _attempt(work: Callable[[], None]) -> None:
    """Nothing that goes wrong costs the user the session."""
    try:
        work()
    except (Error, Fault) as error:
        show_error(error)
    except KeyboardInterrupt:
        print()
        show(Diagnostic("note", "stopped; what was defined before is still there"))
    except Exception as error:
        message = f"CLIC itself failed: {type(error).__name__}: {error}"
        show(Diagnostic("error", message, "the session goes on; please report this with what you typed"))


def _history() -> History:
    with suppress(OSError):
        home().mkdir(parents=True, exist_ok=True)
        (path := home() / "history").open("ab").close()
        return FileHistory(path)
    return InMemoryHistory()


def _keys() -> KeyBindings:
    from prompt_toolkit.filters import is_searching

    keys = KeyBindings()

    @keys.add("enter", filter=~is_searching)
    def _(event: KeyPressEvent) -> None:
        buffer = event.current_buffer
        # Where the terminal does not mark a paste, its next line is already waiting.
        waiting = "".join(key.data for key in event.app.key_processor.input_queue).lstrip()
        if buffer.complete_state and buffer.complete_state.current_completion:
            buffer.complete_state = None
        elif is_command(buffer.text) or buffer.text.rstrip(" ").endswith("\n\n"):
            buffer.validate_and_handle()
        elif is_unfinished(buffer.text) or waiting.startswith(("|", "&")):
            buffer.insert_text("\n")
        else:
            buffer.validate_and_handle()

    @keys.add("escape", "enter")
    def _(event: KeyPressEvent) -> None:
        event.current_buffer.insert_text("\n")

    return keys


def status(workspace: Workspace, text: str) -> StyleAndTextTuples:
    """The signature of the call under the cursor; or else the mode and the current run."""
    cursor = cursor_after(text, workspace.session.scope)
    if cursor is None or cursor.callee is None:
        run = workspace.current
        return [("", printable(f" {workspace.mode} | {run.name if run else 'no run loaded'} | :help"))]
    parts: StyleAndTextTuples = [("", f" {cursor.callee}(")]
    for index, parameter in enumerate(cursor.parameters):
        style = "class:argument" if parameter is cursor.parameter else ""
        parts += [("", ", " * bool(index)), (style, parameter.name + ":" * parameter.option)]
    return [*parts, ("", f")  {cursor.parameter.doc if cursor.parameter else ''}")]
