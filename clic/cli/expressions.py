"""Commands on one expression or one file."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import clic
from clic.cli.options import (
    DeconvolveOption,
    Expression,
    JsonOption,
    LoadOptions,
    Mode,
    ModeOption,
    UseOption,
    with_load_options,
)
from clic.diagnostics import printable
from clic.terminal import show, talking_session

if TYPE_CHECKING:
    from clic.compiler.rule import Rule
    from clic.script.engine import Engine


def _compiled(
    expression: str, mode: Mode, use: list[str] | None, deconvolve: bool = False
) -> tuple["Engine", "Rule"]:
    if deconvolve and mode is Mode.PIXEL:
        raise typer.BadParameter(
            "--deconvolve separates blobs, and a pixel's spectrum stays as measured: use a blob mode"
        )
    session = talking_session()
    session.use(use or ())
    rule = session.compile(expression, mode=mode.value)
    for warning in rule.warnings:
        show(warning)
    return session, rule


@with_load_options
def explain(
    expression: Expression,
    file: Annotated[Path | None, typer.Argument()] = None,
    mode: ModeOption = Mode.BLOB_PEAK,
    use: UseOption = None,
    blob: Annotated[str | None, typer.Option(metavar="ID", help="A blob of FILE.")] = None,
    deconvolve: DeconvolveOption = False,
    *,
    loading: LoadOptions,
) -> None:
    """Show an expression's tree, types, folded form and numpy code; or why a blob passes or fails it."""

    if (file is None) != (blob is None) or (file is None and (loading or deconvolve)):
        raise typer.BadParameter("to see why a blob passes or fails, give both FILE and --blob ID")
    session, rule = _compiled(expression, mode, use, deconvolve)
    if file is None or blob is None:
        print(clic.compiler.explain.explain(rule))
        return

    print(
        printable(
            clic.script.reasons.for_blob(
                session, rule, clic.script.queries.open_run(session, file, loading, deconvolve), blob
            )
        )
    )


@with_load_options
def info(file: Path, as_json: JsonOption = False, *, loading: LoadOptions) -> None:
    """Tell what is in a file. It needs no period."""

    clic.cli.describing.describe(file, loading, as_json)


@with_load_options
def eval_(
    expression: Expression,
    file: Path,
    mode: ModeOption = Mode.BLOB_PEAK,
    use: UseOption = None,
    deconvolve: DeconvolveOption = False,
    *,
    loading: LoadOptions,
) -> None:
    """List every object, with the expression's value as a last column."""

    session, rule = _compiled(expression, mode, use, deconvolve)
    clic.verbs.display.write_table(
        clic.script.queries.valued_rows(
            session, rule, clic.script.queries.open_run(session, file, loading, deconvolve)
        ),
        sys.stdout,
    )


@with_load_options
def select(
    expression: Expression,
    file: Path,
    mode: ModeOption = Mode.BLOB_PEAK,
    use: UseOption = None,
    out: Annotated[
        str | None, typer.Option(metavar="PATH", help="Save the selection, by its extension.")
    ] = None,
    deconvolve: DeconvolveOption = False,
    *,
    loading: LoadOptions,
) -> None:
    """List the objects that pass a rule."""

    session, rule = _compiled(expression, mode, use, deconvolve)
    chosen = clic.script.queries.selection(
        session, rule, clic.script.queries.open_run(session, file, loading, deconvolve)
    )
    session.context.say("note", chosen.summary)
    if out is None:
        clic.verbs.display.write_table(chosen.rows(), sys.stdout)
    else:
        chosen.save(out)
