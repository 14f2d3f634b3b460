from . import corrections as corrections
from . import loading as loading
from . import pedigree as pedigree
from . import samples as samples
from . import study as study
