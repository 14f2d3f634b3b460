from . import demo as demo
from . import lab as lab
from . import study as study
