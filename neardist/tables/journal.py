"""The resume file, which keeps the finished cells of a run.

Format 1 is JSON Lines: the header ``{"neardist": "resume", "format": 1}``, and then one
``{"task": …, "result": …}`` for each finished cell. A task holds all that its result depends on,
so a file never answers for a cell that is not its own.
"""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..files.source import FileError
from ..files.writing import check_writable

FORMAT = 1


class Journal:
    def __init__(self, path: str | os.PathLike) -> None:
        check_writable(path)
        self._path = Path(path)
        self._started = self._path.exists() and self._path.stat().st_size > 0
        self.finished: dict[str, Any] = dict(self._read()) if self._started else {}

    def record(self, results: Iterable[tuple[str, Any]]) -> None:
        """Append some results. Each starts a new line, in case the last write was cut short."""
        lines = "".join("\n" + json.dumps({"task": t, "result": r}) for t, r in results)
        if not lines:
            return
        header = "" if self._started else json.dumps({"neardist": "resume", "format": FORMAT})
        with open(self._path, "a", encoding="ascii") as file:
            file.write(header + lines)
        self._started = True

    def discard(self, tasks: set[str]) -> None:
        """Remove the file after a complete run, unless it also holds cells of another."""
        if tasks.issuperset(self.finished):
            self._path.unlink(missing_ok=True)

    def _read(self) -> Iterable[tuple[str, Any]]:
        with open(self._path, encoding="ascii", errors="replace") as file:
            header = _parsed(file.readline(1000))
            if header.get("neardist") != "resume":
                raise FileError(str(self._path), "this is not a resume file; name another")
            if header.get("format") != FORMAT:
                raise FileError(str(self._path), "this resume file needs a newer neardist")
            for record in map(_parsed, file):
                if isinstance(record.get("task"), str) and isinstance(record.get("result"), list):
                    yield record["task"], record["result"]


def _parsed(line: str) -> dict[str, Any]:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):  # A line that was cut short: its cell is computed again.
        return {}
    return record if isinstance(record, dict) else {}
