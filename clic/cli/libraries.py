"""`clic lib`: saved libraries."""

from typing import Annotated

import typer

import clic
from clic.cli.options import Expression, UseOption
from clic.diagnostics import Diagnostic, printable
from clic.source import Source
from clic.terminal import confirm, show, talking_session

app: typer.Typer = typer.Typer(
    help="List, show, save and remove named expressions.", no_args_is_help=True, rich_markup_mode=None
)

_Library = Annotated[str, typer.Argument(help="A library's name, or the path of a .clic file.")]


@app.command("list")
def list_() -> None:
    """List the libraries and their definitions."""

    print(printable(clic.saving.listing.listing()))


@app.command("show")
def show_(
    name: Annotated[str, typer.Argument(help="A library, a definition, or library.definition.")],
) -> None:
    """Show a library or a saved definition."""

    print(printable(clic.saving.listing.shown(name)))


@app.command(context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]})
def save(
    library: _Library,
    name: str,
    expression: Expression,
    use: UseOption = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite without asking.")] = False,
) -> None:
    """Save an expression under a name. It may use the library's other definitions."""

    path = clic.saving.store.library_path(library)
    session = talking_session()
    session.use([*(use or ()), *([path] if path.exists() else [])])
    rule = session.compile(expression)
    for warning in rule.warnings:
        show(warning)
    *history, statement = clic.syntax.parser.parse(Source.of(expression, "<expression>"))[0].statements
    if not clic.saving.store.save(
        clic.saving.entries.entry_of(
            name, statement, clic.compiler.rule.evaluator_of(rule).tree, history, session.scope
        ),
        path,
        confirm,
        force,
    ):
        show(Diagnostic("note", "nothing was saved"))
        raise typer.Exit(1)
    show(Diagnostic("note", f"saved {name} in {path}"))


@app.command()
def remove(library: _Library, name: str) -> None:
    """Remove a definition from a library."""

    clic.saving.store.remove(path := clic.saving.store.library_path(library), name)
    show(Diagnostic("note", f"removed {name} from {path}"))
