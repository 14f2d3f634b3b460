"""The verb `study`, which prepares the runs of a sample sheet."""

import pickle
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

import gcxgc
from clic.compiler.declarations import Arguments
from clic.compiler.types import Kind
from clic.diagnostics import Diagnostic, Fault
from clic.source import Span
from clic.verbs.context import Context
from clic.verbs.declare import option, takes, verb
from clic.verbs.freshness import program
from clic.verbs.run_store import RunStore, limit_bytes
from clic_common.threads import cores


def _check_each(arguments: Arguments) -> None:
    if (
        (each := arguments.get("each"))
        and (signature := each.type.signature)
        and not signature.gives.fits(Kind.RUN)
    ):
        hint = "define one such as `let prepare(file) = load(file) |> baseline |> detect`"
        raise Fault(f"this must give a run, and gives {signature.gives}", hint, each.span)


class Applied(Protocol):
    """A function of the script, as a verb gets it. It can be pickled for another machine."""

    @property
    def is_pure(self) -> bool:
        """Whether it only gives a value: it writes nothing, and calls nothing of the host's."""

    @property
    def is_solitary(self) -> bool:
        """Whether one call takes all the cores."""

    @property
    def fingerprint(self) -> str | None:
        """A digest of all that it does, if there can be one."""

    def __call__(self, value: Any, context: Context | None = None) -> Any: ...


@dataclass(frozen=True)
class _Prepared:
    run: Any
    """As a study keeps it."""
    was_raw: bool
    """Whether its blobs had to be detected."""
    digest: str | None
    """Of all that the run depends on, if that is known."""
    is_reused: bool
    inputs: list[Path]
    listings: list[Any]


@dataclass(frozen=True)
class _Preparation:
    """What is done for each file, here or on a cluster. There it has no `context`."""

    each: Applied | None
    corrections: Any
    span: Span | None
    context: Context | None
    store: RunStore | None

    def __call__(self, path: Path, listener: Callable[[Diagnostic], None]) -> _Prepared:
        context = self.context or Context.bare()
        own = replace(context, span=self.span, listener=listener, inputs=context.inputs.copy(), listings=[])
        if self.store:
            regions = [
                (pickle.dumps(region), name) for region, name in self.corrections.of_path.get(path, ())
            ]
            key = str(path), regions
            (run, was_raw), digest, is_reused = self.store.prepared(
                key, lambda inner: self._anew(path, inner), own
            )
        else:
            (run, was_raw), digest, is_reused = self._anew(path, own), None, False
        return _Prepared(run, was_raw, digest, is_reused, list(own.inputs), own.listings)

    def _anew(self, path: Path, context: Context) -> tuple[Any, bool]:
        context.protect(path)
        with gcxgc.model.errors.listening(context.say):
            run = self.each(path, context) if self.each else gcxgc.load(path)
            is_raw = not gcxgc.model.run.has_blobs(run)
            run = self.corrections.applied(gcxgc.detect(gcxgc.baseline(run)) if is_raw else run, path)
            return gcxgc.studies.samples.lightened(run), is_raw


def _store(each: Applied | None, context: Context) -> RunStore | None:
    """None if it is switched off, or if nothing could tell whether a kept run still holds."""
    if not limit_bytes() or (each and not each.is_pure):
        return None
    parts = [program(), each.fingerprint if each else "load", str((context.folder or Path()).resolve())]
    return RunStore(repr(parts)) if all(parts) else None


@verb(
    takes(
        "sheet",
        Kind.TEXT,
        Kind.TABLE,
        doc="A sample sheet or its path, or the path of a peak table of several samples.",
    ),
    option("each", Kind.FUNCTION, "How to get each run; `load` by default."),
    option(
        "scheduler",
        Kind.TEXT,
        "The address of a Dask cluster to load the runs on. It must see the same paths.",
    ),
    option(
        "corrections",
        Kind.TABLE,
        "A [sheet of corrections](corrections.md#in-a-study) for the runs that it names.",
    ),
    gives=Kind.STUDY,
    is_solitary=True,
    check=_check_each,
    example='study("study/samples.csv", each: load |> crop(rt1: 10..))',
)
def study(
    context: Context,
    sheet: Any,
    each: Applied | None = None,
    scheduler: str | None = None,
    corrections: Any = None,
) -> Any:
    """Loads the runs in the sheet's column `file`, whose paths are relative to the sheet; one on each core, unless
    `each` prints or saves. A run that was [prepared before](speed.md#running-a-study-again) is reused."""
    context.require_files()
    table = gcxgc.io.sheets.sheet_of(context.input_path(sheet) if isinstance(sheet, str) else sheet)
    paths = gcxgc.io.sheets.listed_files(table)
    for path in paths:
        context.protect(path)
    by_hand = gcxgc.studies.corrections.Corrections.of(
        corrections, gcxgc.model.tables.Table.of(table).texts("file"), paths
    )
    jobs = cores() if each is None or (each.is_pure and not each.is_solitary) else 1
    if scheduler is None:
        prepare = _Preparation(each, by_hand, context.span, context, _store(each, context))
    else:
        # What cannot be sent is refused here, in our words.
        pickle.dumps(each)
        prepare = _Preparation(each, by_hand, context.span, None, None)
    detected = reused = 0

    def samples() -> Iterator[Any]:
        nonlocal detected, reused
        for own in gcxgc.studies.loading.for_each(prepare, paths, jobs, scheduler, context.listener):
            context.inputs.update(own.inputs)
            context.listings += own.listings
            detected, reused = detected + own.was_raw, reused + own.is_reused
            sample = gcxgc.studies.samples.Sample.of(own.run)
            if own.digest and prepare.store:
                sample = replace(sample, pedigree=gcxgc.studies.pedigree.Pedigree(own.digest, prepare.store))
            yield sample

    result = gcxgc.studies.study.study_of_samples(table, tuple(samples()))
    if detected:
        context.say("note", f"applied baseline |> detect to {detected:,} of the {len(result):,} runs")
    if reused:
        context.say("note", f"reused {reused:,} of the {len(result):,} runs, which were prepared before")
    return result
