"""The variables of .npy and .npz files. Nothing is unpickled."""

import io
import zipfile
from collections.abc import Callable
from functools import partial
from typing import IO, Any

from numpy.lib import format as npy
from numpy.typing import NDArray

from fbmc_model.errors import InputError
from fbmc_model.files.tables.table import Variable

NUMERIC_KINDS = "iufc"

_PICKLED = "it holds pickled Python objects, which are never loaded; save a plain numeric array"
_WIDEST_RECORD = 1024


def npy_variables(content: bytes) -> dict[str, Variable]:
    if (variables := _variables("", lambda: io.BytesIO(content))) is None:
        raise InputError(_PICKLED)
    return variables


def npz_variables(content: bytes) -> dict[str, Variable]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if not (members := [name for name in archive.namelist() if name.endswith(".npy")]):
        raise InputError("it is a workbook or an archive without NumPy arrays; save it as CSV")
    found = [_variables(name.removesuffix(".npy"), partial(archive.open, name)) for name in members]
    variables = {name: variable for some in found for name, variable in (some or {}).items()}
    if None in found:
        # Listed, so that another array is not taken in the place of the one that was meant.
        variables[members[found.index(None)].removesuffix(".npy")] = refused(_PICKLED)
    return variables


def refused(reason: str) -> Variable:
    """Stands for an array that cannot be loaded, and says why if it is chosen."""

    def load() -> NDArray[Any]:
        raise InputError(reason)

    return Variable((2,), load)


def _variables(name: str, opened: Callable[[], IO[bytes]]) -> dict[str, Variable] | None:
    """An array, or each field of a record array, from its header alone. None for a pickle."""
    with opened() as file:
        old = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)

    def load(field: str | None = None) -> NDArray[Any]:
        with opened() as file:
            array = npy.read_array(file, allow_pickle=False)
        return array[field] if field else array

    if dtype.hasobject:
        return None
    if dtype.kind in NUMERIC_KINDS:
        return {name: Variable(shape, load)}
    return {
        f"{name}.{field}".lstrip("."): Variable(shape + dtype[field].shape, partial(load, field))
        for field in dtype.names or ()
        if dtype[field].base.kind in NUMERIC_KINDS and dtype.itemsize <= _WIDEST_RECORD
    }
