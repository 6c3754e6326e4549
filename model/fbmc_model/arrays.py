"""Names for the array types that pass between modules, and a hint to their allocator."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
Integers = NDArray[np.integer[Any]]
"""Complex integers keep I and Q along a leading axis of length two."""

# glibc hands freed arrays back to the system, and faulting them in again doubles the time of a
# design. Once it has seen a large one freed, it keeps the smaller ones. The pages stay untouched.
np.empty(16 << 20, np.uint8)
