from . import checking as checking
from . import commands as commands
from . import describing as describing
from .entry import main as main
