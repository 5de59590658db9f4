"""The extension's objects as plain data, so that models and results can go to other processes."""

import copyreg
import json
import zlib
from dataclasses import dataclass
from typing import Any

from . import _native

_TITLE = "the title of a pickled report"


@dataclass(frozen=True)
class SentOutcome:
    """What a job has left, with its report made already, since the source stays behind."""

    summary: str
    page: bytes | None
    problem: str = ""
    """Why there is no page."""

    def text(self) -> str:
        return self.summary

    def html(self, title: str) -> str:
        if self.page is None:
            raise ValueError(self.problem)
        # The page holds its title as JSON within a script, which no `<` may end.
        quoted = json.dumps(title, ensure_ascii=False).replace("<", "\\u003c")
        return zlib.decompress(self.page).decode().replace(json.dumps(_TITLE), quoted)


def _reduce_outcome(outcome: _native.Outcome) -> tuple[Any, ...]:
    try:
        page = outcome.html(_TITLE)
    except ValueError as error:
        return SentOutcome, (outcome.text(), None, str(error))
    return SentOutcome, (outcome.text(), zlib.compress(page.encode(), 1))


def _surface_of(*state: Any) -> _native.Surface:
    return _native.Surface.of_state(*state)


copyreg.pickle(_native.Outcome, _reduce_outcome)
copyreg.pickle(_native.Surface, lambda surface: (_surface_of, surface.state()))
