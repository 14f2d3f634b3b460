from . import loop as loop
from . import opening as opening
