"""The data: a run and its parts, tables, and errors. The algorithms are in the layers above."""
