"""Commands that write a script and run it."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import clic
import gcxgc
from clic.cli.options import DeconvolveOption, LoadOptions, with_load_options
from clic.diagnostics import Fault, printable
from clic.source import Source
from clic.terminal import talking_session

if TYPE_CHECKING:
    from clic.script.engine import Engine


class Model(StrEnum):
    AUTO = "auto"
    NONE = "none"
    AFFINE = "affine"
    POLY2 = "poly2"
    POLY3 = "poly3"
    LOCAL = "local"


def demo(folder: Annotated[Path, typer.Argument()] = Path("clic-demo")) -> None:
    """Write simulated runs, simulated studies and a script into a folder, and run it."""

    session = talking_session()
    script = folder / "demo.clic"
    text = Path(__file__).with_name("demo.clic").read_bytes()
    # Whoever ran the demo may have gone on to edit its script, or put real runs under its names.
    names = (
        "demo.clic",
        "analyzed.cdf",
        "reference.cdf",
        "fuzzydiff.png",
        "table.csv",
        "alkanes.csv",
        "report.html",
    )
    if any((folder / name).exists() for name in names) and not (
        script.is_file() and script.read_bytes() == text
    ):
        raise Fault(
            f"{folder} holds files that the demo would replace", "name another folder: clic demo FOLDER"
        )
    with clic.script.interpreter.data_faults(session.context):
        with gcxgc.io.files.writing(script) as temporary:
            temporary.write_bytes(text)
        for name, (run, _) in gcxgc.simulation.demo.demo_pair().items():
            if not (path := folder / f"{name}.cdf").exists():
                gcxgc.save(run, path)
        if not (path := folder / "factors.csv").exists():
            gcxgc.save(gcxgc.simulation.demo.response_factors(), path)
        if not (path := folder / "limits.csv").exists():
            gcxgc.save(gcxgc.simulation.demo.specification(), path)
        if not (folder / "study").exists():
            gcxgc.simulation.study.simulated_study().write(folder / "study")
        if not (folder / "batch").exists():
            gcxgc.simulation.batch.write_batch(folder / "batch")
        if not (folder / "lab").exists():
            gcxgc.simulation.lab.simulated_lab().write(folder / "lab")
        if not (path := folder / "lab" / "exact.cdf").exists():
            gcxgc.save(gcxgc.simulation.exact.demo_run(), path)
    session.context.say("note", f"running {script} on two simulated runs")
    session.run(session.read(script))
    _print_summary(session)


def _print_summary(session: "Engine") -> None:

    session.context.span = None
    with clic.script.interpreter.data_faults(session.context):
        lines = gcxgc.comparison.summary.summary(session["pair"])
    print(*map(printable, lines), sep="\n")


_Model = Annotated[Model, typer.Option(case_sensitive=False, help="The transform.")]
_Anchors = Annotated[Path | None, typer.Option(metavar="FILE", help="A table of pairs of peaks.")]
_Standards = Annotated[
    list[str] | None, typer.Option(metavar="NAME", help="A peak to normalize by. Repeatable.")
]


def _prepared(
    script: Path,
    given: dict[str, Path | None],
    loading: LoadOptions,
    model: Model,
    standards: list[str] | None,
    deconvolve: bool,
    hides_bands: bool = False,
) -> tuple["Engine", str]:
    """The text that loads one run as `run`, or compares two as `pair`; and a session that has run it."""

    folder = script.absolute().parent
    files = {name: clic.paths.locate(str(path), None).absolute() for name, path in given.items() if path}
    for path in files.values():
        if (shown := str(path).encode(errors="replace").decode()) != str(path):
            raise Fault(f"no script can name {shown}, since that name is no valid text", "rename it")
    text = "".join(
        f"param {name} = path({clic.compiler.render.literal(clic.script.files.path_from(folder, path))})\n"
        for name, path in files.items()
    )
    load = "".join(f", {name}: {clic.compiler.render.literal(value)}" for name, value in loading.items())
    runs = {"one": "analyzed", "other": "reference"} if "reference" in files else {"run": "analyzed"}
    alone = " |> deconvolve" * (deconvolve and len(runs) == 1)
    text += "\n" + "".join(f"let {run} = load({name}{load}){alone}\n" for run, name in runs.items())
    text = clic.syntax.formatter.formatted(Source(str(script), text))
    session = talking_session()
    # The folder may not exist yet, and then no path leads out of it: so this run is given the files directly.
    session.run(Source(str(script), text, folder), files)
    if "reference" in files:
        is_raw = {run: deconvolve or session[run].blobs is None for run in runs}
        steps = (
            "deconvolve" if deconvolve else "baseline |> detect"
        ) + " |> baseline(bands: true)" * hides_bands
        rest = f"let prepare(run) = run |> {steps}\n" * any(is_raw.values())
        arguments = [f"prepare({run})" if is_raw[run] else run for run in runs] + [
            f"model: {clic.compiler.render.literal(model.value)}"
        ]
        arguments += ["anchors: read(anchors)"] * ("anchors" in files)
        normalize = f"(standards: {clic.compiler.render.literal(standards)})" if standards else ""
        rest = clic.syntax.formatter.formatted(
            Source(str(script), f"{rest}let pair = register({', '.join(arguments)}) |> normalize{normalize}")
        )
        session.run(Source(str(script), "\n" * text.count("\n") + rest, folder))
        text += rest
    session.context.texts[:] = [text]
    return session, text


@with_load_options
def compare(
    analyzed: Path,
    reference: Path,
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where the results go.")],
    model: _Model = Model.AUTO,
    anchors: _Anchors = None,
    standard: _Standards = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Leave out report.html.")] = False,
    deconvolve: DeconvolveOption = False,
    *,
    loading: LoadOptions,
) -> None:
    """Compare two runs: a table, a picture, a report, and the script that makes them again."""

    script = out / "compare.clic"
    session, text = _prepared(
        script,
        {"analyzed": analyzed, "reference": reference, "anchors": anchors},
        loading,
        model,
        standard,
        deconvolve,
        hides_bands=True,
    )
    outputs = {
        "fuzzydiff.png": "fuzzydiff |> colorize |> save",
        "table.csv": "table |> save",
        "report.html": "report",
    }
    if no_report:
        del outputs["report.html"]
    if session["pair"].reference.signal is None:
        session.context.say("note", "there is no fuzzydiff.png, since a peak table has no image")
        del outputs["fuzzydiff.png"]
    for name in (*outputs, script.name):
        session.context.output_path(name)
    saves = "\n" + "".join(f'pair |> {verbs}("{name}")\n' for name, verbs in outputs.items())
    session.run(Source(str(script), "\n" * text.count("\n") + saves, out))
    clic.script.files.write_source(script, text + saves)
    session.context.say("note", f"saved {script}")
    _print_summary(session)


def _view_script(file: Path, port: int, browser: bool) -> None:
    session = talking_session()
    source = session.read(file)
    prelude, done = clic.web.reopening.parted(source)
    session.run(Source(source.name, prelude, source.folder))
    name = next((each for each in ("pair", "run") if session.value(each) is not None), None)
    if name is None or not isinstance(session[name], gcxgc.Comparison if name == "pair" else gcxgc.Run):
        raise Fault(
            f"{file} makes no comparison named `pair` and no run named `run`", "add `let run = …` to it"
        )
    clic.web.viewer.open_viewer(session.context, session[name], prelude, port, browser, done)


@with_load_options
def view(
    file: Path,
    reference: Annotated[Path | None, typer.Argument()] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="A free one by default.", show_default=False)
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    model: _Model = Model.AUTO,
    anchors: _Anchors = None,
    standard: _Standards = None,
    deconvolve: DeconvolveOption = False,
    *,
    loading: LoadOptions,
) -> None:
    """Open one run, the comparison of two, or a script that the viewer saved, in the viewer with the calculator."""

    if file.suffix.lower() == ".clic":
        if reference or anchors or standard or loading or deconvolve or model is not Model.AUTO:
            raise typer.BadParameter("a script says itself what to load and how: give it alone")
        _view_script(file, port, not no_browser)
        return
    if reference is None and (anchors or standard or model is not Model.AUTO):
        raise typer.BadParameter("--model, --anchors and --standard need two files")
    session, text = _prepared(
        Path("<view>"),
        {"analyzed": file, "reference": reference, "anchors": anchors},
        loading,
        model,
        standard,
        deconvolve,
    )
    clic.web.viewer.open_viewer(
        session.context, session["pair" if reference else "run"], text, port, not no_browser
    )
