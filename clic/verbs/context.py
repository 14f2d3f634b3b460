"""What a verb can ask of the session that runs it."""

import weakref
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TextIO

import gcxgc
from clic.compiler.scope import Scope
from clic.compiler.typed import Typed
from clic.compiler.values import Written
from clic.diagnostics import Diagnostic, Fault, Severity, diagnose
from clic.paths import locate
from clic.source import Span
from clic.verbs.inputs import Inputs


@dataclass
class Context:
    listener: Callable[[Diagnostic], None]
    rule_from_text: Callable[[str, bool], Typed]
    """Compiles an expression, with the session's names or with the built-in ones alone."""
    may_use_files: bool = True
    may_use_libraries: bool = False
    """Whether `use name` finds the user's libraries even without `may_use_files`."""
    folder: Path | None = None
    """Where relative paths are written to; None for the current folder."""
    output_folder: Path | None = None
    """For a row of a batch: where they are written to instead, and nothing can be written outside."""
    library_folders: list[Path] | None = None
    """Where `use name` looks after the script's folder, if not where this process's environment says."""
    stdout: TextIO | None = None
    span: Span | None = None
    """The call that is running."""
    progress: Callable[[str], AbstractContextManager[object]] = nullcontext
    """Is entered with a verb's name while that works."""
    on_load: Callable[["gcxgc.Run", Path, dict[str, Any]], None] = lambda run, path, options: None
    path_literals: set[Span] = field(default_factory=set)
    """The texts that turned out to be paths, and have to change if their script moves."""
    texts: list[str] = field(default_factory=list)
    """The scripts and statements that have run, and the one that is running."""
    settings: dict[Span, str] = field(default_factory=dict)
    """For the default of each `param` that the caller set: what the script would have to say in its place."""
    said: dict[tuple[str, str], Diagnostic] = field(default_factory=dict)
    """The notes and warnings about the data so far, by their severity and message."""
    colours: dict[str, str] = field(default_factory=dict)
    """Of the classes that the figures so far have shown."""
    scope: Scope = field(default_factory=Scope)
    loaded: list[tuple[str, Path]] = field(default_factory=list)
    """Each run's name and file. All that is made of a run keeps that very string, which tells namesakes apart."""
    inputs: Inputs = field(default_factory=Inputs)
    """The files that were read, scripts and libraries too."""
    listings: list[tuple[str, Path | None, list[str]]] = field(default_factory=list)
    """Each glob pattern that was looked for, with its folder and what it found."""
    _detected: "weakref.WeakKeyDictionary[gcxgc.Run, gcxgc.Run]" = field(
        default_factory=weakref.WeakKeyDictionary
    )

    @classmethod
    def bare(cls) -> "Context":
        """For a worker of a cluster, which has no session."""

        def refuse(text: str, sees_names: bool) -> Typed:
            raise Fault(
                "a template's rules cannot be read on a cluster", "apply `identify` to the study instead"
            )

        return cls(lambda _: None, refuse)

    def say(self, severity: Severity, message: str, code: str = "") -> None:
        self.listener(diagnose(severity, message, self.span, code=code))

    def say_saved(self, path: Path) -> None:
        self.say("note", message := f"saved {path}")
        self.said.pop(("note", message), None)

    def as_set(self, span: Span) -> str:
        """The text, with the values that its `param`s were given."""
        text = span.source.text[: span.end]
        for default, value in sorted(self.settings.items(), key=lambda each: -each[0].start):
            if default.source is span.source and default.end <= span.end:
                text = text[: default.start] + value + text[default.end :]
        return text[span.start :].strip()

    def require_files(self) -> None:
        if not self.may_use_files:
            raise Fault(
                "this session can neither read nor write files", "use the values that its host provides"
            )

    def input_folder(self, text: str) -> Path | None:
        """Where a relative path is read from."""
        self.require_files()
        if not isinstance(text, Written):
            return self.folder
        if text.origin:
            self.path_literals.add(text.origin)
        return text.folder

    def input_path(self, text: str) -> Path:
        path = locate(text, self.input_folder(text))
        self.protect(path)
        return path

    def protect(self, path: Path) -> None:
        """Remember that the file was read, so that nothing replaces it."""
        self.inputs.add(path)

    def output_path(self, text: str) -> Path:
        self.input_folder(text)
        path = locate(text, self.output_folder or self.folder)
        if self.output_folder and not path.resolve().is_relative_to(self.output_folder.resolve()):
            raise Fault(
                f'"{text}" lies outside the folder of this row', "in a batch, save under a plain name"
            )
        if self.inputs.holds(path):
            raise Fault(
                f"{path} was read by this script, and will not be replaced", "save under another name"
            )
        return path

    def detected(self, run: "gcxgc.Run", mode: str = "blob-peak") -> "gcxgc.Run":
        """The run, with blobs if the mode needs them."""
        if mode == "pixel" or gcxgc.model.run.has_blobs(run):
            return run
        if run not in self._detected:
            with self.progress("baseline"):
                levelled = gcxgc.baseline(run)
            with self.progress("detect"):
                self._detected[run] = gcxgc.detect(levelled)
            blobs, flags = gcxgc.model.run.blobs_of(self._detected[run], "detect"), gcxgc.model.flags
            saturated = int(flags.has_any(blobs.flags, flags.SATURATED).sum())
            self.say(
                "note",
                f"applied baseline |> detect to {run.name}; blobs found: {len(blobs):,}"
                + f"; unresolved: {blobs.unresolved_percent:.0f} % of the sample"
                * (blobs.unresolved_percent >= 1)
                + f"; saturated, and so too small: {saturated:,}" * bool(saturated),
            )
        return self._detected[run]

    def with_blobs(self, value: Any, mode: str = "blob-peak") -> Any:
        """As `detected`, for a value that need not be a run."""
        return self.detected(value, mode) if isinstance(value, gcxgc.Run) else value
