"""The variables of MATLAB files, with struct fields and cells under the names MATLAB gives them."""

import io
import struct
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fbmc_model.errors import InputError
from fbmc_model.files.tables.numpy_file import NUMERIC_KINDS, refused
from fbmc_model.files.tables.table import Variable
from fbmc_model.files.text import MEGABYTE

_MAX_INFLATED = 256 * MEGABYTE
_MAX_VARIABLES = 10_000
_SPARSE = "it is a sparse matrix; save full() of it"
_V5_HEADER = 128
_V5_COMPRESSED = 15

_Found = Iterator[tuple[str, Variable]]


def mat_variables(content: bytes) -> dict[str, Variable]:
    """Versions 4 to 7."""
    import scipy.io

    if content.startswith(b"MATLAB") and _inflated_size(content) > _MAX_INFLATED:
        raise InputError(f"it unpacks to more than the limit of {_MAX_INFLATED // MEGABYTE} MB")
    loaded = scipy.io.loadmat(io.BytesIO(content))
    names = [name for name in loaded if not name.startswith("__")]
    return _limited(found for name in names for found in _mat_leaves(name, loaded[name]))


def hdf5_variables(content: bytes) -> dict[str, Variable]:
    """Version 7.3, which is HDF5."""
    import h5py

    return _limited(_hdf5_leaves("", h5py.File(io.BytesIO(content), "r")))


def _limited(found: _Found) -> dict[str, Variable]:
    if len(variables := list(islice(found, _MAX_VARIABLES + 1))) > _MAX_VARIABLES:
        raise InputError(f"it holds more than the limit of {_MAX_VARIABLES} variables")
    return dict(variables)


def _inflated_size(content: bytes) -> int:
    """From the tag of each variable, which a compressed one repeats inside."""
    tag = struct.Struct("<II" if content[_V5_HEADER - 2 : _V5_HEADER] == b"IM" else ">II")
    total, start = 0, _V5_HEADER
    while start < len(content):
        kind, size = tag.unpack_from(content, start)
        body, start = content[start + tag.size :][:1024], start + tag.size + size
        if kind == _V5_COMPRESSED:
            _, size = tag.unpack(zlib.decompressobj().decompress(body, tag.size))
        total += size
    return total


def _mat_leaves(name: str, value: Any) -> _Found:
    if hasattr(value, "toarray"):
        yield name, refused(_SPARSE)
    elif type(value) is not np.ndarray:
        return
    elif value.dtype.kind in NUMERIC_KINDS:
        yield name, Variable(value.shape, lambda: value)
    elif value.dtype.names or value.dtype.hasobject:
        for place, element in enumerate(value.ravel("F"), 1):
            if not value.dtype.names:
                yield from _mat_leaves(f"{name}{{{place}}}", element)
            for field in value.dtype.names or ():
                owner = f"{name}({place})" if value.size > 1 else name
                yield from _mat_leaves(f"{owner}.{field}", element[field])


def _hdf5_leaves(name: str, node: Any) -> _Found:
    """Links and storage that lead to other files are not followed."""
    import h5py

    kind = node.attrs.get("MATLAB_class", b"")
    if "MATLAB_sparse" in node.attrs:
        yield name, refused(_SPARSE)
    elif isinstance(node, h5py.Group):
        for key in node:
            if not key.startswith("#") and isinstance(node.get(key, getlink=True), h5py.HardLink):
                yield from _hdf5_leaves(f"{name}.{key}".lstrip("."), node[key])
    elif node.external or node.is_virtual or "MATLAB_object_decode" in node.attrs:
        return
    elif node.attrs.get("MATLAB_empty"):
        yield name, Variable((0,), lambda: np.zeros(0))
    elif h5py.check_ref_dtype(node.dtype) and node.size <= _MAX_VARIABLES:
        for place, reference in enumerate(node[()].ravel(), 1):
            yield from _hdf5_leaves(f"{name}{{{place}}}", node.file[reference])
    elif kind not in (b"char", b"logical", "char", "logical") and (
        node.dtype.kind in NUMERIC_KINDS or node.dtype.names == ("real", "imag")
    ):
        yield name, Variable(node.shape, lambda: _hdf5_array(node, transposed=bool(kind)))


def _hdf5_array(dataset: Any, transposed: bool) -> NDArray[Any]:
    """MATLAB stores columns first, and complex numbers as records."""
    array = np.asarray(dataset[()])
    if array.dtype.names:
        array = array["real"] + 1j * array["imag"]
    return array.T if transposed else array
