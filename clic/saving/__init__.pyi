from . import entries as entries
from . import listing as listing
from . import store as store
