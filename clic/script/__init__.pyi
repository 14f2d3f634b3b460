from . import engine as engine
from . import files as files
from . import interpreter as interpreter
from . import queries as queries
from . import reasons as reasons
