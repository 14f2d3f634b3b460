from . import formatter as formatter
from . import parser as parser
