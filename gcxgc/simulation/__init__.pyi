from . import batch as batch
from . import demo as demo
from . import exact as exact
from . import lab as lab
from . import study as study
