from . import notebook as notebook
from . import picture as picture
from . import spectra as spectra
