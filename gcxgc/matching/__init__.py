"""Which peaks of different runs are one compound, and which peaks of one run are pieces of one.

Pairs, studies, blanks, templates and `merge` all decide that here. The runs are already on one time scale.
"""
