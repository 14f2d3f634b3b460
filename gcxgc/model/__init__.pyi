from . import errors as errors
from . import flags as flags
from . import objects as objects
from . import palette as palette
from . import run as run
from . import tables as tables
