"""The ``neardist`` command."""

import io
import sys
from collections.abc import Sequence
from importlib import import_module

import click

from .. import __version__
from ..numeric.precision import PrecisionError

#: Each command's module. It is imported on use, so that a quantile loads nothing else.
_COMMANDS = {
    "cdf": "evaluate",
    "sf": "evaluate",
    "pdf": "evaluate",
    "ppf": "evaluate",
    "isf": "evaluate",
    "verify": "verifying",
    "table": "tabulating",
    "test": "testing",
    "plot": "plotting",
}

BAD_INPUT = 2
NO_PRECISION = 3
INTERRUPTED = 130


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if name not in _COMMANDS:
            return None
        return getattr(import_module(f"{__name__}.{_COMMANDS[name]}"), name)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="neardist")
def neardist() -> None:
    """Exact and near-exact distributions of multivariate test statistics, at any precision.

    \b
    Example:
      neardist ppf wilks --p 3 --df-hypothesis 5 --df-error 4 0.05 0.01 --digits 30
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. Every refusal is one line on standard error."""
    for stream in (sys.stdout, sys.stderr):  # A console without Λ must still get its numbers.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        return neardist.main(arguments, "neardist", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return BAD_INPUT
    except click.ClickException as error:
        return _refuse(error.format_message(), BAD_INPUT)
    except (ValueError, TypeError, OSError, ImportError) as error:
        return _refuse(str(error), BAD_INPUT)
    except PrecisionError as error:
        return _refuse(str(error), NO_PRECISION)
    except click.Abort as error:
        return _refuse("; ".join(["interrupted", *error.args]), INTERRUPTED)


def _refuse(message: str, status: int) -> int:
    line = "".join(c if c.isprintable() else "?" for c in " ".join(message.split()))
    print(f"neardist: {line}", file=sys.stderr)
    return status
