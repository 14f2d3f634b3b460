from . import batch as batch
from . import cli as cli
from . import compiler as compiler
from . import lsp as lsp
from . import paths as paths
from . import repl as repl
from . import saving as saving
from . import script as script
from . import syntax as syntax
from . import verbs as verbs
from . import web as web
from .compiler.rule import Rule as Rule
from .diagnostics import CompileError as CompileError
from .diagnostics import Diagnostic as Diagnostic
from .diagnostics import Error as Error
from .diagnostics import RunError as RunError
from .notebook import load_ipython_extension as load_ipython_extension
from .runtime.objects import DataSource as DataSource
from .runtime.sources import arrays as arrays
from .runtime.sources import spectra as spectra
from .script.session import Session as Session
from .script.session import compile as compile
from .script.session import run_script as run_script

__version__: str
