"""The verbs, each declared once for the checker, the interpreter, help and the manual."""

from clic.compiler.declarations import Registry, by_name
from clic.compiler.functions import FUNCTIONS
from clic.verbs import (
    checking,
    comparing,
    files,
    identifying,
    output,
    pictures,
    quantities,
    runs,
    studies,
    study,
    tables,
    viewing,
)
from clic.verbs import display as display
from clic.verbs import run_store as run_store
from clic.verbs.declare import declared_in

SECTIONS = {
    "Files": declared_in(files),
    "Runs": declared_in(runs),
    "Comparing": declared_in(comparing),
    "Identifying": declared_in(identifying),
    "Checking rules": declared_in(checking),
    "Indices and amounts": declared_in(quantities),
    "Studies": declared_in(study) + declared_in(studies),
    "Pictures": declared_in(pictures),
    "Tables": declared_in(tables),
    "Output": declared_in(output) + declared_in(viewing),
}
FIELDS = (*comparing.FIELDS, *runs.FIELDS, *studies.FIELDS)
BUILTINS = Registry(
    by_name([*FUNCTIONS, *(verb for verbs in SECTIONS.values() for verb in verbs)]),
    {field.name: field for field in FIELDS},
    identifying.entry(),
    identifying.blob_spectrum(),
)
