"""Each job in one call on arrays."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, overload

from numpy.typing import ArrayLike

from ._keywords import (
    OPTIONS,
    AdaptArrays,
    Data,
    LevelsOfArrays,
    LevelsOfField,
    Path,
    RemeshArrays,
    RemeshField,
    Running,
    take,
)
from ._measured import Measurement
from ._model import Model, Result, Source, as_model

if TYPE_CHECKING:
    from typing_extensions import Unpack


@overload
def remesh(
    points: ArrayLike, faces: ArrayLike, /, *, lods: None = None, **options: Unpack[RemeshArrays]
) -> Result: ...
@overload
def remesh(
    points: ArrayLike,
    faces: ArrayLike,
    /,
    **options: Unpack[LevelsOfArrays],
) -> list[Result]: ...
def remesh(points: ArrayLike, faces: ArrayLike, /, **options: Any) -> Any:
    """The most accurate mesh for a budget, or the smallest within a tolerance.

        remesh(points, faces, vertices=1000, point_data={"heat": heat})
        remesh(points, faces, tolerance="0.1%")

    See `Model` for the arrays, and `Model.remesh` for the goals.
    """
    return Model(points, faces, **take(options, Data.__annotations__)).remesh(**options)


@overload
def remesh_volume(
    array: ArrayLike,
    /,
    *,
    spacing: ArrayLike = ...,
    origin: ArrayLike = ...,
    direction: ArrayLike | None = ...,
    lods: None = None,
    **options: Unpack[RemeshField],
) -> Result: ...
@overload
def remesh_volume(
    array: ArrayLike,
    /,
    *,
    spacing: ArrayLike = ...,
    origin: ArrayLike = ...,
    direction: ArrayLike | None = ...,
    **options: Unpack[LevelsOfField],
) -> list[Result]: ...
def remesh_volume(
    array: ArrayLike,
    /,
    *,
    spacing: ArrayLike = 1,
    origin: ArrayLike = (0, 0, 0),
    direction: ArrayLike | None = None,
    **options: Any,
) -> Any:
    """A mesh of a level or of labels in a volume indexed `[x, y, z]`: see `Model.from_volume`."""
    model = Model.from_volume(array, spacing, origin, direction, **_for_input(options))
    return model.remesh(**options)


@overload
def remesh_heights(
    array: ArrayLike, /, *, lods: None = None, **options: Unpack[RemeshField]
) -> Result: ...
@overload
def remesh_heights(array: ArrayLike, /, **options: Unpack[LevelsOfField]) -> list[Result]: ...
def remesh_heights(array: ArrayLike, /, **options: Any) -> Any:
    """A mesh of heights indexed `[row, column]`: see `Model.from_heights`. Errors are vertical."""
    return Model.from_heights(array, **_for_input(options)).remesh(**options)


def adapt(
    points: ArrayLike,
    faces: ArrayLike,
    target: Source | None = None,
    **options: Unpack[AdaptArrays],
) -> Result:
    """Moves the points to where the surface bends, and keeps the faces.

    `target` is `(points, faces)`, a `Model`, a path or a formula. Without one, the points move
    over the smooth surface through them.
    """
    keywords: dict[str, Any] = dict(options)
    return Model(points, faces, **take(keywords, Data.__annotations__)).adapt(target, **keywords)


def compare(
    mesh: Source, source: Source, *, report: Path | None = None, **options: Unpack[Running]
) -> Measurement:
    """How far `mesh` is from `source`. Each is `(points, faces)`, a `Model` or a path."""
    return as_model(mesh).compare(source, report=report, **options)


def _for_input(options: dict[str, Any]) -> dict[str, Any]:
    return {**take(options, OPTIONS["input"]), "threads": options.get("threads")}
