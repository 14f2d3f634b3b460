from . import corrections as corrections
from . import loading as loading
from . import samples as samples
from . import study as study
