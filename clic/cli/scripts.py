"""Commands on scripts."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import clic
from clic.cli.options import JsonOption, LoadOptions, with_load_options
from clic.diagnostics import Diagnostic, Error, Fault
from clic.terminal import show, show_error, talking_session
from clic_common.threads import cores


def run(
    script: Path,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Set a param of the script. Repeatable."),
    ] = None,
) -> None:
    """Run a script."""
    params = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals:
            raise typer.BadParameter(f'"{setting}" is not of the form NAME=VALUE', param_hint="--set")
        params[name.strip()] = value
    session = talking_session()
    session.run(session.read(script), params)


def batch(
    script: Path,
    sheet: Path,
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Each row writes into a subfolder of this.")],
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Rows at a time; one for each core by default.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Of a Dask cluster to run on.")
    ] = None,
    stack: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="A table that each row saves, to gather into one. Repeatable."),
    ] = None,
) -> None:
    """Run a script for each row of a sheet, with its columns as params."""

    if jobs and scheduler:
        raise typer.BadParameter("a cluster has its own workers: leave out --jobs")
    if not clic.batch.run.run_batch(script, sheet, out, jobs or cores(), scheduler, stack or ()):
        raise typer.Exit(1)


def check(
    scripts: Annotated[list[Path], typer.Argument(metavar="SCRIPT...")], as_json: JsonOption = False
) -> None:
    """Check scripts and libraries, without reading any data."""

    raise typer.Exit(clic.cli.checking.check_scripts(scripts, as_json))


def lsp(stdio: Annotated[bool, typer.Option("--stdio", hidden=True)] = True) -> None:
    """Serve an editor, by the Language Server Protocol on standard input and output."""

    clic.lsp.server.serve()


def fmt(
    scripts: Annotated[list[Path], typer.Argument(metavar="SCRIPT...")],
    check: Annotated[
        bool, typer.Option("--check", help="Change nothing; exit with 1 if a file would change.")
    ] = False,
) -> None:
    """Lay scripts out in the one standard way."""

    failed = False
    for script in clic.cli.checking.expanded(scripts):
        try:
            source = clic.script.files.read_source(script)
            if (text := clic.syntax.formatter.formatted(source)) != source.text:
                if not check:
                    clic.script.files.write_source(script, text)
                show(Diagnostic("note", f"{'would format' if check else 'formatted'} {script}"))
                failed |= check
        except (Error, Fault) as error:
            show_error(error)
            failed = True
    if failed:
        raise typer.Exit(1)


@with_load_options
def repl(file: Annotated[Path | None, typer.Argument()] = None, *, loading: LoadOptions) -> None:
    """Start the REPL, with the file loaded."""

    if loading and file is None:
        raise typer.BadParameter("the options of load need a FILE")
    clic.repl.opening.start(file, loading, interactive=sys.stdin.isatty())


def cache(clear: Annotated[bool, typer.Option("--clear", help="Remove them all.")] = False) -> None:
    """Tell where the runs that studies prepared are kept, and how much room they take."""
    store = clic.verbs.run_store
    for path in [*store.kept(), *store.folder().glob(".*.tmp")] if clear else ():
        path.unlink(missing_ok=True)
    files = store.kept()
    runs, size = sum(path.suffix == ".run" for path in files), sum(each.st_size for each in files.values())
    limit = f"{limit / 1e9:g} GB" if (limit := store.limit_bytes()) else "0, so no run is kept or reused"
    print(f"Folder  {store.folder()}\nRuns    {runs:,}, of {size / 1e6:,.0f} MB\nLimit   {limit}")
