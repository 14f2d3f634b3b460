"""The verbs: one thin declaration for each, over a plain function of gcxgc.

Each imports gcxgc only when it runs, so that checking a script or compiling a rule stays light.
"""

from clic.compiler.declarations import Builtins, by_name
from clic.compiler.functions import FUNCTIONS
from clic.verbs import comparing, files, identifying, output, pictures, runs, studies, tables, viewing
from clic.verbs.declare import declared_in

SECTIONS = {
    "Files": declared_in(files),
    "Runs": declared_in(runs),
    "Comparing": declared_in(comparing),
    "Identifying": declared_in(identifying),
    "Studies": declared_in(studies),
    "Pictures": declared_in(pictures),
    "Tables": declared_in(tables),
    "Output": declared_in(output) + declared_in(viewing),
}
FIELDS = (*comparing.FIELDS, *runs.FIELDS, *studies.FIELDS)
BUILTINS = Builtins(
    by_name([*FUNCTIONS, *(verb for verbs in SECTIONS.values() for verb in verbs)]),
    {field.name: field for field in FIELDS},
    identifying.entry(),
)
