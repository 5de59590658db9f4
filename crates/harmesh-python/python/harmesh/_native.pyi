from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any, TypeAlias

from numpy.typing import NDArray

_Keywords: TypeAlias = list[tuple[str, list[str]]]
_Table: TypeAlias = tuple[str, str, int, str, NDArray[Any]]
_Made: TypeAlias = tuple[Surface, list[str]]

VERSION: str

class Runner:
    def __init__(self, threads: int, progress: Callable[[str, float], object] | None) -> None: ...

class Surface:
    @staticmethod
    def open(source: str | PathLike[str], keywords: _Keywords, runner: Runner) -> _Made: ...
    @staticmethod
    def of_mesh(points: NDArray[Any], faces: NDArray[Any], tables: list[_Table]) -> Surface: ...
    @staticmethod
    def of_volume(
        npy: bytes,
        frame: Sequence[Sequence[float]],
        keywords: _Keywords,
        runner: Runner,
    ) -> _Made: ...
    @staticmethod
    def of_npy(npy: bytes, keywords: _Keywords, runner: Runner) -> _Made: ...
    @staticmethod
    def of_state(
        formula: str | None, snapshot: bytes, keywords: _Keywords, size: int | None
    ) -> Surface: ...
    def state(self) -> tuple[str | None, bytes, _Keywords, int | None]: ...
    def arrays(self) -> tuple[NDArray[Any], NDArray[Any], list[_Table]]: ...
    def save(
        self,
        path: str | PathLike[str],
        format: tuple[str | None, bool, bool],
        output: _Keywords,
        keywords: _Keywords,
        runner: Runner,
    ) -> list[str]: ...

class Outcome:
    def surface(self) -> Surface: ...
    def json(self) -> str: ...
    def text(self) -> str: ...
    def html(self, title: str) -> str: ...

def remesh(
    source: Surface,
    keywords: _Keywords,
    destination: tuple[str | None, _Keywords, bool],
    error_arrays: bool,
    runner: Runner,
) -> list[Outcome]: ...
def adapt(
    start: Surface, target: Surface | None, keywords: _Keywords, error_arrays: bool, runner: Runner
) -> Outcome: ...
def compare(mesh: Surface, source: Surface, runner: Runner) -> Outcome: ...
def option_groups() -> dict[str, list[str]]: ...
def command(words: list[str]) -> int: ...
