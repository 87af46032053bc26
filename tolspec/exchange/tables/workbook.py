"""The sheets of an xlsx file."""

from __future__ import annotations

import io
import warnings
import zipfile
from typing import Any

from tolspec.exchange.limits import LARGEST_TABLE, MOST_CELLS, MOST_COLUMNS
from tolspec.exchange.tables.cells import Cell, Row, Table
from tolspec.exchange.wording import tidy
from tolspec.language.names import suggestion
from tolspec.model.diagnostics import InputError, Place, fault


def _cell(row: int, column: int, stored: Any, typed: Any) -> Cell:
    value = stored.value
    if value is None:
        unsaved = typed.data_type == "f" and stored.data_type not in ("s", "str")
        return Cell(row, column, flaw="holds a formula whose result was never saved" * unsaved)
    if stored.is_date:
        return Cell(
            row, column, str(value), flaw="is a date or a time, to which a spreadsheet may have turned a number"
        )
    if isinstance(value, bool) or not isinstance(value, int | float):
        return Cell(row, column, tidy(str(value)))
    flaw = "is a percentage" * ("%" in (stored.number_format or ""))
    return Cell(row, column, f"{value:.15g}", float(value), flaw)


def _sheets(data: bytes, name: str, wanted: str | None) -> list[Table]:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [part for part in archive.infolist() if "/media/" not in part.filename]
        if (
            sum(part.file_size for part in archive.infolist()) > 5 * LARGEST_TABLE
            or sum(part.file_size for part in parts) > LARGEST_TABLE
        ):
            raise fault("too-large", f"unpacked, it is larger than {LARGEST_TABLE // 1_000_000} MB", Place(name))
        if not any(part.filename == "[Content_Types].xml" for part in parts):
            raise fault("wrong-format", "this archive is not an xlsx workbook", Place(name), "save it as xlsx or CSV")
    # One reading gives the results of formulas, and the other shows where a result is missing.
    results, formulas = (
        load_workbook(io.BytesIO(data), read_only=True, data_only=only, keep_links=False) for only in (True, False)
    )
    titles = [sheet.title for sheet in results.worksheets]
    if wanted is not None and wanted not in titles:
        hint = suggestion(wanted, titles) or f"there are {', '.join(titles)}"
        raise fault("bad-setting", f"there is no sheet named `{wanted}`", Place(name), hint)
    tables, count = [], 0
    for sheet, twin in zip(results.worksheets, formulas.worksheets, strict=True):
        if sheet.title != wanted and (wanted is not None or sheet.sheet_state != "visible"):
            continue
        rows = []
        sheet.reset_dimensions()  # Some programs state them wrongly.
        twin.reset_dimensions()
        for number, pair in enumerate(zip(sheet.iter_rows(), twin.iter_rows(), strict=True)):
            if (count := count + len(pair[0]) + 1) > 2 * MOST_CELLS:  # Empty ones count here.
                raise fault("too-large", f"a table may have {MOST_CELLS:,} cells", Place(name))
            cells = (
                _cell(number, column, *both)
                for column, both in enumerate(zip(*pair, strict=True))
                if both[1].value is not None
            )
            if filled := {cell.column: cell for cell in cells if cell}:
                if max(filled) >= MOST_COLUMNS:
                    raise fault("too-large", f"a table may have {MOST_COLUMNS} columns", Place(name, number + 1, 1))
                rows.append(Row(number, filled))
        tables.append(Table(name, rows, sheet=tidy(sheet.title) if len(titles) > 1 else ""))
    return tables


def read_workbook(data: bytes, name: str, sheet: str | None) -> list[Table]:
    """The visible sheets, or the one that is asked for. openpyxl refuses XML entities through defusedxml."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles and extensions, not values.
            return _sheets(data, name, sheet)
    except InputError:
        raise
    except Exception as error:  # A damaged workbook raises whatever the part that reads it happens to meet.
        cause = error.__cause__ or error
        message = f"this workbook is damaged or cut short: {tidy(str(cause))[:200] or type(cause).__name__}"
        if "Forbidden" in type(cause).__name__:
            message = "this workbook declares XML entities, which are never expanded"
        raise fault("bad-table", message, Place(name), "save it again as xlsx") from None
