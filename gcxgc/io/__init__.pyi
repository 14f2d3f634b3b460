from . import files as files
from . import info as info
from . import registry as registry
from . import sheets as sheets
from .formats import delimited as delimited
from .formats import gcimage as gcimage
