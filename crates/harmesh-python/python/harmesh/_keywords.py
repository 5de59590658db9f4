"""Keywords: their types, and their way to the command's parser.

Any option of the command works without being listed here. The lists are for type checkers and
editors, and a test keeps them complete.
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from keyword import iskeyword
from numbers import Integral, Real
from os import PathLike
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _native

Path: TypeAlias = str | PathLike[str]
Length: TypeAlias = float | str
"""In model units, or a percentage of the diagonal such as `"0.1%"`."""


class Running(TypedDict, total=False):
    """What every job takes."""

    threads: int | None
    progress: Callable[[str, float], object] | None


class Looking(Running, total=False):
    """Ways to look at a result."""

    report: Path | None
    error_arrays: bool


class Data(TypedDict, total=False):
    """Arrays by name, with a row for each point, face or corner of a face."""

    point_data: Mapping[str, ArrayLike] | None
    face_data: Mapping[str, ArrayLike] | None
    corner_data: Mapping[str, ArrayLike] | None


class Input(Running, total=False):
    """How a source is read, and which surface of it is meant."""

    from_: str | None
    z_up: bool
    allow_outside: bool
    array: str | None
    decode: Literal["terrain-rgb", "terrarium"] | None
    z_scale: float | None
    cell_size: float | Sequence[float] | None
    level: float | None
    label: int | Sequence[int] | Literal["all"] | None
    cap: bool | Literal["on", "off"] | None
    bounds: ArrayLike | None


class Output(TypedDict, total=False):
    """How a file is written."""

    compress: Literal["meshopt", "draco"] | None
    texture_size: int | None
    scale: float | None


class Shaping(Looking, Output, total=False):
    """The options of `harmesh remesh`, but for the goals that may be lists."""

    at_most: bool
    edge_length: Length | None
    metric: str | None
    effort: Literal["fast", "normal", "best"]
    topology: Literal["keep", "free"]
    weld: Length | None
    crease: float | Literal["off", False] | None
    boundary: Literal["slide", "fixed", "shared"]
    appearance: float
    follow: str | Sequence[str] | None
    regions: str | None
    lock: str | None
    on_surface: bool
    min_angle: float | None
    alpha: float | None
    solid: bool
    base: float | None
    offset: Length | None
    enclose: bool
    min_part: Length | None
    bake: int | None
    to: str | None
    one_file: bool


class Remesh(Shaping, total=False):
    """The options of `harmesh remesh`, for one result."""

    vertices: int | None
    faces: int | None
    ratio: float | str | None
    tolerance: Length | None


class Levels(Shaping, total=False):
    """The options of `harmesh remesh`, with a sequence among them that gives a list of results."""

    lods: Sequence[float] | None
    vertices: int | Sequence[int] | None
    faces: int | Sequence[int] | None
    ratio: float | str | Sequence[float | str] | None
    tolerance: Length | Sequence[Length] | None


GOALS = ("lods", "vertices", "faces", "ratio", "tolerance")
"""The keywords that may be sequences."""


class Adapt(Looking, total=False):
    """The options of `harmesh adapt`."""

    flow: Literal["tensor", "spring"]
    alpha: float
    step: float | None
    iterations: int
    plain: bool
    mass: Literal["diagonal", "identity"]
    fit: bool
    geometry: Literal["euclidean", "isotropic"] | None
    boundary: Literal["slide", "fixed"]
    boundary_weight: float
    crease: float | Literal["off", False] | None
    metric: str | None
    regions: str | None
    lock: str | None


class Convert(Running, Output, total=False):
    """The options of `harmesh convert`."""

    min_part: Length | None
    weld: Length | None
    resolution: int | None


class RemeshArrays(Remesh, Data, total=False):
    """The keywords of `remesh`."""


class RemeshField(Remesh, Input, total=False):
    """The keywords of `remesh_volume` and `remesh_heights`."""


class LevelsOfArrays(Levels, Data, total=False):
    """The keywords of `remesh`, for a list of results."""


class LevelsOfField(Levels, Input, total=False):
    """The keywords of `remesh_volume` and `remesh_heights`, for a list of results."""


class AdaptArrays(Adapt, Data, total=False):
    """The keywords of `adapt`."""


def _keyword(option: str) -> str:
    return option.replace("-", "_") + "_" * iskeyword(option)


OPTIONS = {
    group: {_keyword(option): option for option in options}
    for group, options in _native.option_groups().items()
}
"""For each group, the command's name for each keyword."""


def take(keywords: dict[str, Any], names: Mapping[str, object]) -> dict[str, Any]:
    """Removes the keywords that have one of these names, and returns them."""
    return {name: keywords.pop(name) for name in names if name in keywords}


def runner(keywords: dict[str, Any]) -> _native.Runner:
    """Removes `threads` and `progress`, and returns what they ask for."""
    threads, progress = keywords.pop("threads", None), keywords.pop("progress", None)
    if threads is not None and not 1 <= operator.index(threads) <= 1024:
        raise ValueError(f"threads must be from 1 to 1024, not {threads}")
    if progress is not None and not callable(progress):
        raise TypeError("progress must be a function of a stage's name and a fraction")
    return _native.Runner(threads or 0, progress)


def spelled(group: str, keywords: Mapping[str, Any]) -> list[tuple[str, list[str]]]:
    """The keywords as a command line would have them."""
    for name in keywords.keys() - OPTIONS[group]:
        advice = "; `Model.open` takes it" if name in OPTIONS["input"] else ""
        raise TypeError(f"unexpected keyword argument {name!r}{advice}")
    return [
        (OPTIONS[group][name], [_word(name, one) for one in np.asarray(value, object).flat])
        for name, value in keywords.items()
        if value is not None
    ]


def _word(name: str, value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return "on" if value else "off"
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        return repr(float(value)).removesuffix(".0")
    raise TypeError(f"{name} takes numbers or text, not {type(value).__name__}")
