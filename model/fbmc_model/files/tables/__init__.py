"""Tables of numbers, from text, NumPy and MATLAB files as people save them."""

from fbmc_model.files.tables.hints import AmbiguousError, Hints
from fbmc_model.files.tables.reader import read_table
from fbmc_model.files.tables.table import Table

__all__ = ["AmbiguousError", "Hints", "Table", "read_table"]
