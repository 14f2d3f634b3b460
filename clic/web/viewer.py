"""The two uses of the page."""

from pathlib import Path
from typing import Any

import gcxgc
from clic.compiler.declarations import Function
from clic.compiler.functions import FUNCTIONS
from clic.diagnostics import Fault
from clic.script.interpreter import data_faults
from clic.verbs.context import Context
from clic.web.calculator import Calculator, name_for
from clic.web.page import page
from clic.web.payload import payload
from clic.web.provenance import provenance, script_for
from clic.web.server import serve
from clic.web.study_page import study_page
from gcxgc.io.files import writing

Shown = gcxgc.Run | gcxgc.Comparison


def write_report(context: Context, value: Shown | gcxgc.Study | gcxgc.Model, path: Path) -> None:
    if isinstance(value, gcxgc.Study | gcxgc.Model):
        html = study_page(value, provenance(context))
    else:
        html = page({"view": payload(value), "made": provenance(context)})
    with writing(path) as temporary:
        temporary.write_text(html, encoding="utf-8")


def open_viewer(context: Context, value: Shown, prelude: str, port: int = 0, browser: bool = True) -> None:
    def key(function: Function) -> dict[str, Any]:
        return {
            "name": function.name,
            "takes": bool(function.parameters),
            "help": f"{function.signature}: {function.doc}",
        }

    functions = [key(each) for each in FUNCTIONS if each.name not in ("path", "polygon", "Inside")]
    with data_faults(context):
        data = {"view": payload(value), "made": provenance(context), "functions": functions}
    serve(Calculator(value, prelude), data, port, browser)


def show_value(context: Context, value: Shown) -> None:
    context.require_files()
    if context.output_folder:
        raise Fault("nobody is there to look at `show` in a batch", "write a `report`")
    with data_faults(context):
        value = context.with_blobs(value)
    open_viewer(context, value, script_for(context, name_for(value)))
