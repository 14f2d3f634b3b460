from . import reopening as reopening
from . import server as server
from . import viewer as viewer
