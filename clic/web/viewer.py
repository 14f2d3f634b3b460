"""The live page, with its calculator."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import clic
import gcxgc
from clic.compiler.declarations import Function
from clic.compiler.functions import FUNCTIONS
from clic.diagnostics import Fault, printable
from clic.script.interpreter import data_faults
from clic.syntax import tree
from clic.verbs.context import Context
from clic.web.page import page
from clic.web.payload import Shown, runs_of
from clic.web.provenance import provenance, script_for, titles
from clic.web.reopening import document_of
from clic.web.results import Subject
from clic.web.workbench import Workbench
from gcxgc.model.run import image_of, with_parts

_BESIDE = "# Save this beside the script that showed it: its paths start there."


def open_viewer(
    context: Context,
    value: Shown,
    prelude: str,
    port: int = 0,
    browser: bool = True,
    done: Sequence[tree.Node] = (),
) -> None:
    """`done` has the statements that the page wrote on an earlier day."""

    def key(function: Function) -> dict[str, Any]:
        return {
            "name": function.name,
            "takes": bool(function.parameters),
            "help": f"{function.signature}: {function.doc}",
        }

    functions = [key(each) for each in FUNCTIONS if each.name not in ("path", "polygon", "Inside")]
    with data_faults(context):
        if (shown := context.with_blobs(value)) is not value:
            # Pixel rules then see what `clic select` and `clic eval` see.
            image = image_of(shown, "the viewer")
            own = replace(
                image_of(cast(gcxgc.Run, value), "the viewer"),
                known_noise=image.noise,
                known_widths=image.widths,
            )
            shown, prelude = (
                with_parts(shown, image=own),
                f"{prelude.rstrip()}\nlet run = run |> detect(keep_baseline: true)",
            )
    if context.folder and context.folder.resolve() != Path.cwd() and not prelude.startswith(_BESIDE):
        prelude = f"{_BESIDE}\n{prelude}"
    subject = Subject(shown, prelude.rstrip(), context.scope)
    bench = Workbench(subject, first := document_of(subject.blank, list(done)))
    about = {"made": provenance(context), "titles": titles(context, [run.name for run in runs_of(shown)])}
    clic.web.server.serve(bench, page({"functions": functions, **about}), port, browser)
    if (last := bench.outcome).document != first:
        print(
            "# The page's script was:", *map(printable, last.script.splitlines()), sep="\n", file=sys.stderr
        )


def show_value(context: Context, value: Shown) -> None:
    context.require_files()
    if context.output_folder:
        raise Fault("nobody is there to look at `show` in a batch", "write a `report`")
    open_viewer(context, value, script_for(context, "run" if isinstance(value, gcxgc.Run) else "pair"))
