"""Files that store each column's type: Parquet and Arrow, and those of SPSS, Stata and SAS."""

import io
import warnings
from dataclasses import replace

import numpy as np

from ..extras import needs_extra
from ..files.source import FileError
from .containers import untyped
from .table import Table

_SAS_MARK = bytes(12) + b"\xc2\xea\x81\x60\xb3\x14\x11\xcf"
#: How each format begins, and its name.
_FORMATS = {
    (b"PAR1",): "Parquet",
    (b"ARROW1",): "Arrow",
    (b"$FL2", b"$FL3"): "SPSS",
    (
        b"<stata_dta>",
        *(bytes([v, order, 1, 0]) for v in range(104, 116) for order in (1, 2)),
    ): "Stata",
    (_SAS_MARK,): "SAS",
    (b"HEADER RECORD*******LIB",): "SAS transport",
}
_READSTAT = {"SPSS": "sav", "Stata": "dta", "SAS": "sas7bdat", "SAS transport": "xport"}


def format_of(content: bytes) -> str | None:
    return next((name for marks, name in _FORMATS.items() if content.startswith(marks)), None)


def read_stored(content: bytes, name: str, format: str, encoding: str | None) -> Table:
    try:
        table = (
            _by_readstat(content, name, format, encoding)
            if format in _READSTAT
            else _by_arrow(content, name, format)
        )
    except (ImportError, MemoryError, TimeoutError):
        raise
    except Exception as error:  # Each library has errors of its own for a damaged file.
        raise FileError(name, f"this {format} file cannot be read: {error}") from error
    return replace(table, file=name)


def _by_arrow(content: bytes, name: str, format: str) -> Table:
    from pyarrow import BufferReader, ipc, parquet

    source = BufferReader(content)
    stored = (
        parquet.ParquetFile(source).read()
        if format == "Parquet"
        else ipc.open_file(source).read_all()
    )
    return untyped(stored, "it")


def _by_readstat(content: bytes, name: str, format: str, encoding: str | None) -> Table:
    with needs_extra("data", f"reading {format} files", "pyreadstat"):
        import pyreadstat
    read = getattr(pyreadstat, f"read_{_READSTAT[format]}")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        columns, meta = read(io.BytesIO(content), output_format="dict", encoding=encoding)
    for label, values in columns.items():
        if all(value is None or isinstance(value, float) for value in values):
            single = meta.readstat_variable_types[label] == "float"  # Stata's default
            columns[label] = np.array(values, dtype=np.float32 if single else float)
    table, names = untyped(columns, "it"), meta.variable_value_labels
    return replace(table, columns=[replace(c, labels=names.get(c.name, {})) for c in table.columns])
