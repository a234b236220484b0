"""``neardist test NAME FILE``."""

import csv
import inspect
import warnings
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import click

from ..data.account import DataWarning
from ..data.files import read_table
from ..data.formulas import names_in
from ..files.reading import Options
from ..files.writing import printable
from ..inference import groups, manova, structure, variance_components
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
    @click.option(
        "--summary-rows", metavar="keep|drop", help="What becomes of rows that may be totals."
    )
    def command(file: str, digits: int, as_json: bool, summary_rows: str, **flags: Any) -> None:
        reader = Options(**{field.name: flags.pop(field.name) for field in fields(Options)})
        given = {key: value for key, value in flags.items() if value not in (None, False, ())}
        for argument in flagged:
            named = argument in given or (argument == "sizes" and "blocks" in given)
            if arguments[argument].default is inspect.Parameter.empty and not named:
                raise click.UsageError(f"Missing option '{_FLAGS[argument][0].opts[0]}'.")
        chosen = {"columns", "formula", "blocks"} & given.keys()
        table = read_table(file, reader, "n" in given, summary_rows, _wanted(given), not chosen)
        _read_lists(given, table.names)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            result = function(table, dps=min(digits + _SPARE_DIGITS, MAX_SHOWN_DIGITS), **given)
        if as_json:
            print_json({"test": name, **result.record(digits)})
        else:
            click.echo(result.report(digits))
        for warning in caught:
            click.echo(printable(f"neardist: warning: {warning.message}"), err=True)

    return command


def _wanted(given: dict[str, Any]) -> list[str]:
    """The names that the flags give for columns. They help to find the header."""
    lists = [
        *given.get("groups", ()),
        given.get("columns", ""),
        *given.get("blocks", "").split("|"),
    ]
    names = [name.strip() for text in lists for name in next(csv.reader([text]), [])]
    return names + names_in(" ".join(given.get("formula", "").split("~")))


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
