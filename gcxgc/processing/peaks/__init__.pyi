from . import widths as widths
