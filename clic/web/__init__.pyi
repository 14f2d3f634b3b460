from . import reopening as reopening
from . import report as report
from . import server as server
from . import viewer as viewer
