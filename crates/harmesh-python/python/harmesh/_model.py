"""A surface of any kind, and the jobs on it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from os import PathLike
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._errors import warn
from ._keywords import (
    GOALS,
    OPTIONS,
    Adapt,
    Convert,
    Input,
    Levels,
    Path,
    Remesh,
    Running,
    runner,
    spelled,
    take,
)
from ._measured import Measurement

if TYPE_CHECKING:
    from typing_extensions import Unpack

Source: TypeAlias = "Model | Path | tuple[ArrayLike, ArrayLike]"
"""A model, what `Model.open` takes, or points and faces."""


class Model:
    """A mesh or a scene of meshes, or the surface of a volume, a height map or a formula.

    No job changes a model. Its arrays are read-only, with every instance where a viewer shows it.
    It can be pickled with all that it has, for a process with the same release of harmesh.
    """

    _layouts: _arrays.Layouts = MappingProxyType({})
    _output: Mapping[str, Any] = MappingProxyType({})
    """The keywords for `save` that `remesh` was given."""

    def __init__(
        self,
        points: ArrayLike,
        faces: ArrayLike,
        *,
        point_data: Mapping[str, ArrayLike] | None = None,
        face_data: Mapping[str, ArrayLike] | None = None,
        corner_data: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        """A mesh of (n, 3) points and (m, 3) indices, with arrays that are carried along.

        Whole numbers are never blended. Arrays named `normals`, `uv` and `colors` count in the
        appearance, and are saved as such.
        """
        data = {"point": point_data, "face": face_data, "corner": corner_data}
        self._surface, self._layouts = _arrays.surface(points, faces, data)

    @staticmethod
    def open(source: Path, **options: Unpack[Input]) -> Model:
        """Reads a file of any format, or parses `sdf:FORMULA` or `height:FORMULA`."""
        return _made(_native.Surface.open(source, *_split("input", options)))

    @staticmethod
    def from_volume(
        array: ArrayLike,
        /,
        spacing: ArrayLike = 1,
        origin: ArrayLike = (0, 0, 0),
        direction: ArrayLike | None = None,
        **options: Unpack[Input],
    ) -> Model:
        """A surface in distances, densities, a mask or labels, indexed `[x, y, z]`.

        Sample `(i, j, k)` is at `origin + direction @ (spacing * (i, j, k))`.
        """
        samples = _arrays.numbers("a volume", array, (None, None, None))
        sizes = np.repeat(spacing, 3) if np.ndim(spacing) == 0 else spacing
        axes = _arrays.numbers("direction", np.eye(3) if direction is None else direction)
        steps = axes.reshape(3, 3) * _arrays.numbers("spacing", sizes, (3,))
        frame = np.vstack([_arrays.numbers("origin", origin, (3,)), steps.T]).tolist()
        return _made(
            _native.Surface.of_volume(_arrays.npy(samples), frame, *_split("input", options))
        )

    @staticmethod
    def from_heights(array: ArrayLike, /, **options: Unpack[Input]) -> Model:
        """A height map indexed `[row, column]`, as an image: y counts rows up from the last.

        NaN and masked pixels have no data.
        """
        npy = _arrays.npy(_arrays.numbers("a height map", array, (None, None)))
        return _made(_native.Surface.of_npy(npy, *_split("input", options)))

    @overload
    def remesh(self, *, lods: None = None, **options: Unpack[Remesh]) -> Result: ...
    @overload
    def remesh(self, **options: Unpack[Levels]) -> list[Result]: ...
    def remesh(self, **options: Any) -> Result | list[Result]:
        """Chooses new points and faces, and keeps the rest of the scene.

        The goal is `vertices`, `faces`, `ratio`, `edge_length` or `metric`, with or without a
        `tolerance`. A sequence, as `lods` is of ratios, returns a result for each entry; under
        `one_file`, the first of them saves all. `to` names the format that the result is for, so
        that what it cannot hold is no constraint. `compress`, `texture_size` and `scale` are
        allowed for, and hold when the result is saved.
        """
        lists = [name for name in GOALS if np.ndim(options.get(name, 0)) > 0]
        for name in (name for name in lists if np.size(options[name]) == 0):
            raise ValueError(f"{name} needs at least one {'ratio' if name == 'lods' else 'goal'}")
        is_list = bool(lists) or options.get("lods") is not None
        to, report = options.pop("to", None), options.pop("report", None)
        error_arrays = bool(options.pop("error_arrays", False))
        output = take(options, OPTIONS["output"])
        destination = to, spelled("output", output), bool(options.pop("one_file", False))
        keywords, running = _split("remesh", options)
        outcomes = _native.remesh(self._surface, keywords, destination, error_arrays, running)
        results = [Result(one, None if level else report) for level, one in enumerate(outcomes)]
        for result in results:
            result._layouts, result._output = dict(self._layouts), output
        return results if is_list else results[0]

    def adapt(self, target: Source | None = None, **options: Unpack[Adapt]) -> Result:
        """Moves the points over `target`, or over the smooth surface through them; faces stay."""
        report, error_arrays = options.pop("report", None), bool(options.pop("error_arrays", False))
        keywords, running = _split("adapt", options)
        over = None if target is None else as_model(target)._surface
        result = Result(_native.adapt(self._surface, over, keywords, error_arrays, running), report)
        result._layouts = dict(self._layouts)
        return result

    def compare(
        self, source: Source, *, report: Path | None = None, **options: Unpack[Running]
    ) -> Measurement:
        """Measures the distance to `source`, and the quality and defects of the triangles."""
        _, running = _split("compare", options)
        outcome = _native.compare(self._surface, as_model(source)._surface, running)
        return Measurement(outcome, report)

    def save(
        self,
        path: Path,
        *,
        to: str | None = None,
        ascii: bool = False,
        z_up: bool = False,
        **options: Unpack[Convert],
    ) -> None:
        """Writes the format that `to` or the extension names, and warns of what it cannot hold.

        `weld` first joins cracks. With `resolution`, a grid of signed distances is written.
        """
        keywords = {**self._output, **options}
        output = spelled("output", take(keywords, OPTIONS["output"]))
        warn(self._surface.save(path, (to, ascii, z_up), output, *_split("convert", keywords)))

    @property
    def points(self) -> NDArray[np.float64]:
        """The points, of shape (n, 3)."""
        return self._mesh.points

    @property
    def faces(self) -> NDArray[np.int64]:
        """The indices of each triangle's points, of shape (m, 3)."""
        return self._mesh.faces

    @property
    def point_data(self) -> dict[str, NDArray[Any]]:
        """The arrays with a row for each point."""
        return self._mesh.data["point"]

    @property
    def face_data(self) -> dict[str, NDArray[Any]]:
        """The arrays with a row for each face."""
        return self._mesh.data["face"]

    @property
    def corner_data(self) -> dict[str, NDArray[Any]]:
        """The arrays that may jump at a seam, of shape (m, 3, ...)."""
        return self._mesh.data["corner"]

    @cached_property
    def _mesh(self) -> _arrays.Arrays:
        return _arrays.Arrays.of(self._surface, self._layouts)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_mesh"}


class Result(Measurement, Model):
    """A new mesh and its distance to the source. It can be saved, or worked on again."""

    def __init__(self, outcome: _native.Outcome, report: Path | None = None) -> None:
        self._surface = outcome.surface()
        super().__init__(outcome, report)


def as_model(source: Source) -> Model:
    if isinstance(source, Model):
        return source
    if isinstance(source, str | PathLike):
        return Model.open(source)
    points, faces = source
    return Model(points, faces)


def _split(
    group: str, options: Mapping[str, Any]
) -> tuple[list[tuple[str, list[str]]], _native.Runner]:
    keywords = dict(options)
    running = runner(keywords)
    return spelled(group, keywords), running


def _made(made: tuple[_native.Surface, list[str]]) -> Model:
    model = Model.__new__(Model)
    model._surface, warnings = made
    warn(warnings)
    return model
