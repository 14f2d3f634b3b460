"""What a plug-in declares its functions and verbs with. CLIC's own are declared with the same."""

from clic.compiler.declarations import Function, Parameter
from clic.compiler.types import NUMBER, TEXT, Kind
from clic.diagnostics import Fault
from clic.verbs.declare import blobs, option, takes, verb

__all__ = ["NUMBER", "TEXT", "Fault", "Function", "Kind", "Parameter", "blobs", "option", "takes", "verb"]
