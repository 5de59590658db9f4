"""Distances to a source, and the report that shows them."""

import html
import json
import pathlib
from typing import Any

from . import _native
from ._errors import warn
from ._keywords import Path
from ._pickling import SentOutcome


class Measurement:
    """How far a mesh is from its source, in model units. A notebook shows its report."""

    summary: dict[str, Any]
    """All figures, under the keys that the command's `--json` has."""
    rms: float
    """The root mean square distance by area, from mesh to source and back."""
    hausdorff: float
    """The largest distance either way; `summary["hausdorff_is_bound"]` says if it is proven."""
    warnings: list[str]
    """Where the result falls short of what was asked."""
    notes: list[str]
    """What was chosen for want of a keyword."""

    def __init__(self, outcome: _native.Outcome, report: Path | None = None) -> None:
        self._outcome: _native.Outcome | SentOutcome = outcome
        self.summary = json.loads(outcome.json())
        self.rms, self.hausdorff = self.summary["rms"], self.summary["hausdorff"]
        self.warnings, self.notes = self.summary["warnings"], self.summary["notes"]
        warn(self.warnings)
        if report is not None:
            self.report(report)

    def report(self, path: Path | None = None, title: str = "harmesh") -> str:
        """Returns a page that shows both meshes in 3D, and writes it to `path` if one is given."""
        page = self._outcome.html(title)
        if path is not None:
            pathlib.Path(path).write_text(page, encoding="utf-8")
        return page

    def __repr__(self) -> str:
        return self._outcome.text().rstrip()

    def _repr_html_(self) -> str | None:
        if "polylines" in self.summary:
            return None
        page = html.escape(self.report())
        return f'<iframe srcdoc="{page}" width="100%" height="640" style="border: 0"></iframe>'
