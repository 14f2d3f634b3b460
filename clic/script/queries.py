"""Asking one rule of one run, as the command line does."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import gcxgc
from clic.compiler.rule import Rule, applied
from clic.compiler.types import Kind
from clic.script.engine import Engine
from clic.script.interpreter import data_faults
from clic.verbs.context import Context
from clic.verbs.output import EXTENSIONS
from gcxgc.model.run import image_of
from gcxgc.processing.tables import pixel_table


def open_run(session: Engine, path: Path, options: Mapping[str, Any], deconvolve: bool = False) -> gcxgc.Run:
    with session.context.progress("load"), data_faults(session.context):
        run = gcxgc.load(session.context.input_path(str(path)), **options)
    if not deconvolve:
        return run
    with session.context.progress("deconvolve"), data_faults(session.context):
        return gcxgc.deconvolve(run)


def _applied(session: Engine, rule: Rule, run: gcxgc.Run, as_truth: bool) -> tuple[gcxgc.Run, NDArray[Any]]:
    with session.context.progress("rule"), data_faults(session.context):
        run = session.context.detected(run, rule.mode)
        return run, applied(rule, run, session.context.listener, as_truth=as_truth)


def valued_rows(session: Engine, rule: Rule, run: gcxgc.Run) -> pd.DataFrame:
    """Every object that holds data, with the rule's value as a last column."""
    run, values = _applied(session, rule, run, as_truth=False)
    if rule.mode == "pixel":
        return pixel_table(run).assign(value=values.ravel()).dropna(subset="intensity")
    return gcxgc.table(run).rename(columns={"value": "value (file)"}).assign(value=values)


@dataclass(frozen=True)
class Selection:
    context: Context
    run: gcxgc.Run
    passes: NDArray[np.bool_]

    @property
    def summary(self) -> str:
        if self.passes.ndim == 1:
            return f"{self.passes.sum():,} of {len(self.passes):,} blobs"
        return f"{self.passes.sum():,} of {np.count_nonzero(~np.isnan(image_of(self.run, 'pixels').signal)):,} pixels"

    def selected(self) -> gcxgc.Run:
        return gcxgc.select(self.run, lambda _: self.passes)

    def rows(self) -> pd.DataFrame:
        return (
            gcxgc.table(self.selected())
            if self.passes.ndim == 1
            else pixel_table(self.run)[self.passes.ravel()]
        )

    def save(self, text: str) -> None:
        """As a table, a picture or a run: the extension tells which."""
        path = self.context.output_path(text)
        suffix = path.suffix.lower()
        with self.context.progress("save"), data_faults(self.context):
            if suffix in EXTENSIONS[Kind.TABLE]:
                gcxgc.save(self.rows(), path)
            elif suffix in EXTENSIONS[Kind.PICTURE]:
                gcxgc.save(gcxgc.colorize(self.selected()), path)
            else:
                gcxgc.save(
                    self.context.detected(self.selected()) if suffix == ".msp" else self.selected(), path
                )
        self.context.say("note", f"saved {path}")


def selection(session: Engine, rule: Rule, run: gcxgc.Run) -> Selection:
    return Selection(session.context, *_applied(session, rule, run, as_truth=True))


def value_image(session: Engine, rule: Rule, run: gcxgc.Run) -> gcxgc.Run:
    with data_faults(session.context):
        return gcxgc.image(run, rule.evaluate)
