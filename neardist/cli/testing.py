"""``neardist test NAME FILE``."""

import csv
import inspect
from collections.abc import Callable
from typing import Any

import click

from ..files.writing import printable
from ..inference import groups, manova, structure, variance_components
from ..inference.data_files import read_frame, without_labels
from ..laws.registry import split_list
from ..numeric.digits import MAX_SHOWN_DIGITS
from .options import digits_option, json_option, print_json, reader_options

_TESTS: dict[str, Callable[..., Any]] = {
    "manova": manova.manova_test,
    "independence": structure.independence_test,
    "circularity": structure.circularity_test,
    "equicorrelation": structure.equicorrelation_test,
    "block-equicorrelation": structure.block_equicorrelation_test,
    "sphericity": structure.sphericity_test,
    "equal-covariances": groups.equal_covariances_test,
    "equal-populations": groups.equal_populations_test,
    "larger-covariance": groups.larger_covariance_test,
    "variance-components": variance_components.variance_components_test,
}


def _flag(*names: str, value: str | None = None, help: str, **settings: Any) -> click.Option:
    return click.Option(names, metavar=value, help=help, **settings)


#: The flags of each argument that a test may have.
_FLAGS = {
    "groups": [
        _flag(
            "--group",
            "groups",
            value="COLUMN",
            multiple=True,
            help="The groups' labels; repeat it to cross columns.",
        )
    ],
    "columns": [
        _flag(
            "--columns", value="A,B,...", help="The variables; by default all columns of numbers."
        )
    ],
    "sizes": [
        _flag("--sizes", value="2,3,...", help="The number of columns in each block."),
        _flag("--blocks", value="A,B|C,D", help="Or the columns of each block."),
    ],
    "means": [
        _flag("--means", value="WORD", help="free (the default), equal or, for circularity, zero.")
    ],
    "contrasts": [_flag("--contrasts", is_flag=True, help="Test the columns' differences.")],
    "formula": [_flag("--formula", help="The model, such as 'y1 + y2 ~ a * b'.")],
    "term": [_flag("--term", help="Test only this term of the formula.")],
    "ss_type": [_flag("--ss-type", value="1|2", help="The type of sums of squares; 2 by default.")],
    "larger": [_flag("--larger", value="LABEL", help="The group that may vary more.")],
    "n": [_flag("--n", value="N", help="The file is a covariance matrix of N observations.")],
    "drop_missing": [_flag("--drop-missing", is_flag=True, help="Drop rows with missing cells.")],
}

#: Computed beyond the digits shown, so that those are correctly rounded.
_SPARE_DIGITS = 10


def _command(name: str, function: Callable[..., Any]) -> click.Command:
    arguments = inspect.signature(function).parameters
    # A file holds one matrix, so only the tests of one sample take a covariance matrix.
    flagged = [
        a
        for a in arguments
        if a in _FLAGS and (a != "n" or function.__module__ == structure.__name__)
    ]
    options = [option for argument in flagged for option in _FLAGS[argument]]

    @click.command(
        name, help=(function.__doc__ or "").splitlines()[0].replace("``", ""), params=list(options)
    )
    @click.argument("file")
    @digits_option()
    @json_option
    @reader_options
    def command(file: str, digits: int, as_json: bool, **flags: Any) -> None:
        reader = {key: flags.pop(key) for key in ("encoding", "delimiter", "decimal", "sheet")}
        frame, notes = read_frame(file, **reader)
        given = {key: value for key, value in flags.items() if value not in (None, False, ())}
        _read_lists(given, frame.names)
        for argument in flagged:
            if arguments[argument].default is inspect.Parameter.empty and argument not in given:
                raise click.UsageError(f"Missing option '{_FLAGS[argument][0].opts[0]}'.")
        if not ({"columns", "formula"} & given.keys() or flags.get("blocks")):
            frame, passed = without_labels(frame, given.get("groups", []))
            notes += passed
        result = function(frame, dps=min(digits + _SPARE_DIGITS, MAX_SHOWN_DIGITS), **given)
        if as_json:
            print_json({"test": name, **result.record(digits), "notes": notes})
        else:
            click.echo(result.report(digits))
            for note in notes:
                click.echo(printable(note), err=True)

    return command


def _read_lists(given: dict[str, Any], known: list[str]) -> None:
    def names(text: str) -> list[str]:
        return [text] if text in known else [name.strip() for name in next(csv.reader([text]))]

    if "groups" in given:
        given["groups"] = [name for text in given["groups"] for name in names(text)]
    if "columns" in given:
        given["columns"] = names(given["columns"])
    if "sizes" in given:
        given["sizes"] = split_list(given["sizes"], "sizes")
    if "blocks" in given:
        if "sizes" in given:
            raise click.UsageError("give --sizes or --blocks, not both")
        given["sizes"] = [names(block) for block in given.pop("blocks").split("|")]


test = click.Group(
    "test",
    [_command(name, function) for name, function in _TESTS.items()],
    help="An exact test on the data in a file, with one row for each observation.",
    subcommand_metavar="NAME FILE [ARGS]...",
)
