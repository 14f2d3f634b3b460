"""Commands that write a script and run it."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from clic.cli.options import LoadOptions, with_load_options
from clic.diagnostics import Fault
from clic.source import Source
from clic.terminal import talking_session


class Model(StrEnum):
    AUTO = "auto"
    NONE = "none"
    AFFINE = "affine"
    POLY2 = "poly2"
    POLY3 = "poly3"
    LOCAL = "local"


def demo(folder: Annotated[Path, typer.Argument()] = Path("clic-demo")) -> None:
    """Write two simulated runs and a script into a folder, and run it."""
    import gcxgc
    from clic.script.interpreter import data_faults
    from gcxgc.io.files import writing
    from gcxgc.simulation.demo import demo_pair

    session = talking_session()
    script = folder / "demo.clic"
    text = Path(__file__).with_name("demo.clic").read_bytes()
    # Whoever ran the demo may have gone on to edit its script, or put real runs under its names.
    names = ("demo.clic", "analyzed.cdf", "reference.cdf", "fuzzydiff.png", "table.csv", "alkanes.csv")
    if any((folder / name).exists() for name in names) and not (
        script.is_file() and script.read_bytes() == text
    ):
        raise Fault(
            f"{folder} holds files that the demo would replace", "name another folder: clic demo FOLDER"
        )
    with data_faults(session._context):
        with writing(script) as temporary:
            temporary.write_bytes(text)
        for name, (run, _) in demo_pair().items():
            if not (path := folder / f"{name}.cdf").exists():
                gcxgc.save(run, path)
    session._context.say("note", f"running {script} on two simulated runs")
    session._run(session._read(script))


@with_load_options
def compare(
    analyzed: Path,
    reference: Path,
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where the results go.")],
    model: Annotated[Model, typer.Option(case_sensitive=False, help="The transform.")] = Model.AUTO,
    anchors: Annotated[Path | None, typer.Option(metavar="FILE", help="A table of pairs of peaks.")] = None,
    standard: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A peak to normalize by. Repeatable.")
    ] = None,
    *,
    loading: LoadOptions,
) -> None:
    """Compare two runs: a table, a picture, and the script that makes them again."""
    from clic.compiler.render import literal
    from clic.script.files import path_from, write_source
    from clic.syntax.formatter import formatted
    from clic.verbs.context import locate

    folder = out.resolve()
    files = {"analyzed": analyzed, "reference": reference} | ({"anchors": anchors} if anchors else {})
    files = {name: locate(str(path), None).absolute() for name, path in files.items()}
    params = "".join(
        f"param {name} = path({literal(path_from(folder, path))})\n" for name, path in files.items()
    )
    load = "".join(f", {name}: {literal(value)}" for name, value in loading.items())
    register = f"model: {literal(model.value)}" + (", anchors: read(anchors)" if anchors else "")
    normalize = f"(standards: {literal(standard)})" if standard else ""
    text = (
        "# Made by `clic compare`. `clic run` on this file makes the same results again.\n\n"
        f"{params}\n"
        f"let pair = register(load(analyzed{load}), load(reference{load}), {register})\n"
        f"    |> normalize{normalize}\n"
    )
    script = out / "compare.clic"
    text = formatted(Source(str(script), text))
    session = talking_session()
    # The folder may not exist yet, and then no path leads out of it: so this run is given the files directly.
    session._run(Source(str(script), text, folder), files)

    outputs = {"table.csv": "table"}
    if session["pair"].reference.signal is None:
        session._context.say("note", "there is no picture, since a peak table has no image")
    else:
        outputs = {"fuzzydiff.png": "fuzzydiff |> colorize", **outputs}
    for name in (*outputs, script.name):
        session._context.output_path(name)
    saves = "\n" + "".join(f'pair |> {verbs} |> save("{name}")\n' for name, verbs in outputs.items())
    session._run(Source(str(script), "\n" * text.count("\n") + saves, out))
    write_source(script, text + saves)
    session._context.span = None
    session._context.say("note", f"saved {script}")
