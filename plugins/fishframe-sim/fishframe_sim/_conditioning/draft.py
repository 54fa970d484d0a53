"""A study in the making, and its text."""

import textwrap
from typing import Any

import attrs
import numpy as np

Table = dict[str, Any]

_DIGITS = 6


@attrs.define
class Draft:
    """Tables by their dotted names, each with a comment. `bulk` holds the long lists, for a file of their own."""

    heading: str
    top: Table
    tables: dict[str, tuple[str, Table]] = attrs.Factory(dict)
    bulk: Table = attrs.Factory(dict)
    notes: list[str] = attrs.Factory(list)

    def add(self, name: str, comment: str, table: Table) -> None:
        self.tables[name] = (comment, {key: value for key, value in table.items() if value is not None})

    def texts(self, study_name: str, bulk_name: str) -> dict[str, str]:
        """The files' texts, by name."""
        lines = [*_comment(self.heading), *_pairs(self.top | ({"include": bulk_name} if self.bulk else {}))]
        for name, (comment, table) in self.tables.items():
            lines += ["", *_comment(comment), f"[{name}]", *_pairs(table)]
        texts = {study_name: "\n".join([*lines, ""])}
        if self.bulk:
            lines = [*_comment(f"The fitted history and biology that {study_name} includes."), "[operating_model]"]
            texts[bulk_name] = "\n".join([*lines, *_pairs(self.bulk, by_row=True), ""])
        return texts


def key_text(name: str) -> str:
    import tomlkit

    return tomlkit.key(name).as_string()


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 110, initial_indent="# ", subsequent_indent="# ")


def _pairs(table: Table, by_row: bool = False) -> list[str]:
    lines = []
    for key, value in table.items():
        rows = by_row and isinstance(value, list | np.ndarray) and isinstance(value[0], dict | np.ndarray)
        text = "[\n" + "".join(f"    {_value(row)},\n" for row in value) + "]" if rows else _value(value)
        lines.append(f"{key_text(key)} = {text}")
    return lines


def _value(value: Any) -> str:
    import tomlkit

    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, dict):
        return "{ " + ", ".join(_pairs(value)) + " }" if value else "{}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    return f"{value:.{_DIGITS}g}" if isinstance(value, float) else tomlkit.item(value).as_string()
