from . import background as background
from . import peaks as peaks
