"""What ``verify`` and ``table`` share: the flags of a long run, and its output."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, nullcontext
from typing import Any

import click

from ..files.writing import check_writable, format_for, write_whole
from .options import json_option, stacked


def batch_options(formats: Mapping[str, str]) -> Callable:
    return stacked(
        click.option(
            "-o", "--output", metavar="FILE", help="Write here; the ending sets the format."
        ),
        click.option("--format", type=click.Choice(list(formats)), help="The format."),
        json_option,
        click.option("--jobs", type=click.IntRange(1), help="Processes; all cores by default."),
        click.option("--scheduler", metavar="ADDRESS", help="Compute on this Dask cluster."),
        click.option(
            "--resume", metavar="FILE", help="Keep finished cells here, not in the cache folder."
        ),
    )


class Batch:
    """Takes its flags out of a command's, and checks them before any work is done."""

    def __init__(self, flags: dict[str, Any], formats: Mapping[str, str]) -> None:
        self.output, chosen = flags.pop("output"), flags.pop("format")
        if flags.pop("as_json"):
            if chosen not in (None, "json"):
                raise click.UsageError(f"--json and --format {chosen} contradict each other")
            chosen = "json"
        if self.output:
            check_writable(self.output)
        self._format = format_for(self.output, chosen, formats) if self.output else chosen or "text"
        self._jobs, self._scheduler = flags.pop("jobs"), flags.pop("scheduler")
        self._resume = flags.pop("resume") or True

    @contextmanager
    def running(self) -> Iterator[dict[str, Any]]:
        """The options of `verify` and `tabulate` that say how to run."""
        try:
            with self._cluster() as executor:
                yield {"jobs": self._jobs, "executor": executor, "resume": self._resume}
        except KeyboardInterrupt as interrupt:
            raise click.Abort("the same command resumes where this one stopped") from interrupt
        except BrokenExecutor as error:
            raise OSError("a worker process died; the same command resumes the run") from error

    def emit(self, result: Any) -> None:
        text = getattr(result, f"to_{self._format}")()
        if self.output:
            write_whole(self.output, text)
        else:
            click.echo(text, nl=False)

    def _cluster(self) -> Any:
        if not self._scheduler:
            return nullcontext()
        try:
            from distributed import Client
        except ImportError as error:
            raise ImportError(
                "--scheduler needs Dask: install neardist with its 'dask' extra, "
                "or run pip install 'dask[distributed]'"
            ) from error
        return Client(self._scheduler, timeout=10)
