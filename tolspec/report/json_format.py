"""`--format json`: always mm and radians. Fields are only ever added."""

from __future__ import annotations

import json
from dataclasses import fields, is_dataclass

from tolspec.analysis.results import Report
from tolspec.model.diagnostics import Diagnostic

SCHEMA = 1


def _plain(value: object) -> object:
    if isinstance(value, Diagnostic):
        place = value.place
        return {
            "file": place.file,
            "line": place.line,
            "column": place.column,
            "severity": value.severity,
            "code": value.code,
            "message": value.message,
            "hint": value.hint,
        }
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    raise TypeError(f"{type(value).__name__} has no JSON form")


def to_json(report: Report) -> str:
    """The report as one JSON document, with one line per result so that it compares well."""

    def lines(items: tuple[object, ...]) -> str:
        return "[" + ",".join("\n    " + json.dumps(item, default=_plain, allow_nan=False) for item in items) + "\n  ]"

    return f'{{\n  "schema": {SCHEMA},\n  "results": {lines(report.results)},\n  "diagnostics": {lines(report.diagnostics)}\n}}\n'
