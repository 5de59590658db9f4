"""Arrays of any layout and number type, to and from the flat ones of the extension."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native

WIDTHS = {"normals": (3,), "uv": (2,), "colors": (3, 4)}
"""The names that give an array a meaning, and how many numbers a row then has."""


@dataclass(frozen=True)
class Layout:
    """How an array was given, and so how it comes back."""

    row_shape: tuple[int, ...]
    number_type: np.dtype[Any]
    white: int | None = None
    """For colours in whole numbers, the largest that a channel can be."""

    def suits(self, width: int, numbers: NDArray[Any]) -> bool:
        is_real = self.white is not None or self.number_type.kind == "f"
        return int(np.prod(self.row_shape)) == width and is_real == (numbers.dtype.kind == "f")


Layouts: TypeAlias = Mapping[tuple[str, bool], Layout]
"""By name, and by whether the array is on faces. One on points may come back on corners."""


def numbers(name: str, array: ArrayLike, shape: tuple[int | None, ...] = ()) -> NDArray[Any]:
    """An array of real numbers, of this shape if one is given. Masked values become NaN."""
    found = np.asarray(array)
    if found.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, not {found.dtype}")
    fits = found.ndim == len(shape) and all(
        wanted in (None, size) for wanted, size in zip(shape, found.shape, strict=True)
    )
    if shape and not fits:
        wanted = ", ".join("any" if size is None else str(size) for size in shape)
        raise ValueError(f"{name} must have the shape ({wanted}), not {found.shape}")
    if isinstance(array, np.ma.MaskedArray) and np.any(array.mask):
        return np.where(array.mask, np.nan, found)
    return found


def flat(array: NDArray[Any], number_type: type) -> NDArray[Any]:
    """The numbers in one aligned run, row after row."""
    return np.require(array, number_type, ["C", "A"]).reshape(-1)


def npy(array: NDArray[Any]) -> bytes:
    """The array as a file, in a number type that the command reads."""
    file, is_odd = io.BytesIO(), array.dtype.kind == "f" and array.itemsize not in (4, 8)
    np.save(file, array.astype(np.float64) if is_odd else array)
    return file.getvalue()


def surface(
    points: ArrayLike, faces: ArrayLike, data: Mapping[str, Mapping[str, ArrayLike] | None]
) -> tuple[_native.Surface, Layouts]:
    """A mesh with the arrays that `data` has for `point`, `face` and `corner`."""
    places, corners = numbers("points", points, (None, 3)), numbers("faces", faces, (None, 3))
    is_valid = (corners >= 0) & (corners < len(places))
    if corners.dtype.kind == "f":
        is_valid &= corners == np.floor(corners)
    if not is_valid.all():
        face, corner = np.argwhere(~is_valid)[0]
        index = corners[face, corner]
        raise ValueError(f"face {face} has the index {index}, and there are {len(places)} points")
    rows = {"point": (len(places),), "face": (len(corners),), "corner": (len(corners), 3)}
    tables, layouts = [], {}
    for domain, arrays in data.items():
        for name, given in (arrays or {}).items():
            array = numbers(name, given)
            layout = layouts[name, domain == "face"] = _layout(name, domain, array, rows[domain])
            tables.append(_table(name, domain, array, layout))
    mesh = _native.Surface.of_mesh(flat(places, np.float64), flat(corners, np.uint32), tables)
    return mesh, layouts


def _layout(name: str, domain: str, array: NDArray[Any], rows: tuple[int, ...]) -> Layout:
    if array.shape[: len(rows)] != rows:
        raise ValueError(f"{name} needs a row for each {domain}: {rows}, not {array.shape}")
    row_shape = array.shape[len(rows) :]
    if name not in WIDTHS:
        return Layout(row_shape, array.dtype)
    if (width := int(np.prod(row_shape))) not in WIDTHS[name]:
        wanted = " or ".join(map(str, WIDTHS[name]))
        raise ValueError(f"{name} needs {wanted} numbers in a row, not {width}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite")
    if array.dtype.kind == "f":
        return Layout(row_shape, array.dtype)
    if name != "colors":
        return Layout(row_shape, np.dtype(np.float64))
    brightest = int(array.max(initial=0))
    if array.min(initial=0) < 0 or brightest > 65535:
        raise ValueError("colors in whole numbers must be from 0 to 255, or to 65535")
    white = 1 if array.dtype.kind == "b" else 255 if brightest <= 255 else 65535
    return Layout(row_shape, array.dtype, white)


def _table(
    name: str, domain: str, array: NDArray[Any], layout: Layout
) -> tuple[str, str, int, str, NDArray[Any]]:
    stored = "uint8" if array.dtype.kind == "b" else layout.number_type.name
    if layout.white:
        array, stored = array / layout.white, "uint16" if layout.white > 255 else "uint8"
    wide = np.float64 if layout.white or layout.number_type.kind == "f" else np.int64
    return name, domain, int(np.prod(layout.row_shape)), stored, flat(array, wide)


def _stored_layout(name: str, width: int, stored: str, array: NDArray[Any]) -> Layout:
    """That of an array from a file or from a job."""
    row_shape = (width,) * (width > 1)
    if (name, stored) == ("colors", "uint8"):
        return Layout(row_shape, np.dtype(stored), 255)
    fits = (array.dtype.kind == "f") == stored.startswith("float")
    return Layout(row_shape, np.dtype(stored) if fits else array.dtype)


def _frozen(array: NDArray[Any]) -> NDArray[Any]:
    """A copy in memory that cannot be written, whatever is done to its flags."""
    return np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape)


class FrozenDict(dict[str, NDArray[Any]]):
    """A model's arrays by name. A copy of it is a plain dict."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("a model does not change; make a new one with the arrays that you want")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


@dataclass(frozen=True)
class Arrays:
    """A mesh, with its arrays by domain and name. None can be written to."""

    points: NDArray[np.float64]
    faces: NDArray[np.int64]
    data: dict[str, FrozenDict]

    @classmethod
    def of(cls, surface: _native.Surface, layouts: Layouts) -> "Arrays":
        points, faces, tables = surface.arrays()
        data: dict[str, dict[str, NDArray[Any]]] = {"point": {}, "face": {}, "corner": {}}
        for name, domain, width, stored, array in tables:
            layout = layouts.get((name, domain == "face"))
            # The error arrays take the place of any that have their names.
            if layout is None or not layout.suits(width, array):
                layout = _stored_layout(name, width, stored, array)
            if layout.white:
                array = (layout.white * array.clip(0, 1)).round()
            rows = (-1, 3) if domain == "corner" else (-1,)
            array = array.astype(layout.number_type, copy=False).reshape(rows + layout.row_shape)
            data[domain][name] = _frozen(array)
        mesh = _frozen(points.reshape(-1, 3)), _frozen(faces.astype(np.int64).reshape(-1, 3))
        return cls(*mesh, {domain: FrozenDict(arrays) for domain, arrays in data.items()})
