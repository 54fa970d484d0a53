import csv
import math
import re
from pathlib import Path

import attrs
import numpy as np

from fishframe import DataError, Ints, Reader, Stock, Survey, year_ranges
from fishframe_formats._numbers import LAST_YEAR, MOST_SURVEYS, read_lines, to_number, to_whole, year_span
from fishframe_formats._parts import if_any, survey_names

_SUFFIXES = (".csv", ".tsv", ".txt")
_NEEDED = ("SURVEY", "SEASON", "YEAR", "INDEX_TYPE", "INDEX")
_IDENTITY = ("COMMON_NAME", "STOCK_ABBREV", "SEX_TYPE")
_TIMINGS = {"WINTER": 0.1, "SPRING": 0.25, "SUMMER": 0.5, "FALL": 0.75, "AUTUMN": 0.75}
_MISSING = ("", "NA", "N/A", "#N/A", "NAN", "NULL")
_COMMENT = re.compile(r"#(?!\S+[!?]$|N/A$)")  # but not a spreadsheet's error, such as #REF!
_HEADER_WITHIN = 20  # lines
_FEDERAL = "NMFS"


@attrs.frozen(kw_only=True)
class Adios(Reader):
    """A survey export from ADIOS, of NOAA's Northeast Fisheries Science Center.

    Each survey's biomass rows are its index, or its abundance rows if it has no others. The season gives the timing.
    There is no catch. Where state surveys stand beside those of NMFS, `ismooth` is set to use only the latter.
    """

    name = "adios"

    def recognises(self, path: Path) -> bool:
        try:
            return path.suffix.lower() in _SUFFIXES and _find_header(read_lines(path)) is not None
        except DataError:
            return False

    def read(self, path: Path) -> Stock:
        rows = _read_rows(path)
        notes = [f"Read {path.name} as a NOAA survey export. It holds no catch."]
        name = _stock_name(rows) or path.stem
        chosen = _choose(rows, notes)
        observed = [year for series in chosen.values() for year in series]
        years = year_span(min(observed), max(observed), path.name)
        surveys = {key: _survey(key, series, years, notes) for key, series in chosen.items()}
        if unused := [column for column in rows[0].cells if column not in (*_NEEDED, *_IDENTITY, "CV", "")]:
            notes.append(f"Did not use the columns {', '.join(unused)}.")
        federal = [key for key in surveys if key.upper().startswith(_FEDERAL)]
        mixed = 0 < len(federal) < len(surveys)
        if mixed:
            notes.append(
                f"Other surveys are on another scale than those of {_FEDERAL}, so ismooth is set to use only "
                f"{' and '.join(federal)}. Other methods use them all, unless their option surveys says otherwise."
            )
        return Stock(
            name=name,
            years=years,
            catch=np.full((1, len(years)), np.nan),
            surveys=surveys,
            methods={"ismooth": {"surveys": federal}} if mixed else {},
            notes=tuple(notes),
            places={(key, year): f"{row.place} (year {year})" for key in chosen for year, row in chosen[key].items()},
        )


@attrs.frozen
class _Row:
    file: str
    line: int
    cells: dict[str, str]  # by column, in upper case

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}"

    @property
    def in_biomass(self) -> bool:
        kind = self.cells["INDEX_TYPE"]
        if not kind.lower().startswith(("biomass", "abundance")):
            raise DataError(f"{self.place}: found {kind[:40]!r}, but INDEX_TYPE must start with Biomass or Abundance.")
        return kind.lower().startswith("biomass")

    def year(self) -> int:
        return to_whole(to_number(self.cells["YEAR"], self.place, "YEAR"), self.place, "YEAR", 1, LAST_YEAR)

    def number(self, column: str) -> float:
        if (text := self.cells.get(column, "")).upper() in _MISSING:
            return math.nan
        if (number := to_number(text, self.place, column)) < 0:
            raise DataError(
                f"{self.place}: found {text[:40]!r}, but {column} cannot be negative. If it is missing, leave it empty."
            )
        return number


def _find_header(lines: list[str]) -> tuple[int, str, list[str]] | None:
    """The header's position, its separator and its columns."""
    for position, line in enumerate(lines[:_HEADER_WITHIN]):
        for separator in ",;\t|":
            columns = ["_".join(cell.replace('"', " ").upper().split()) for cell in line.split(separator)]
            if {"SURVEY", "INDEX_TYPE"} <= set(columns):
                return position, separator, columns
    return None


def _read_rows(path: Path) -> list[_Row]:
    lines = read_lines(path)
    start, separator, columns = _find_header(lines) or (0, ",", [])
    for column in (*_NEEDED, *(["CV"] if "CV" in columns else [])):
        if (count := columns.count(column)) != 1:
            raise DataError(f"{path.name}, line {start + 1}: the header needs one column {column}, but has {count}.")
    width = max(position for position, column in enumerate(columns, 1) if column)
    rows, line = [], start + 2
    reader = csv.reader((f"{text}\n" for text in lines[start + 1 :]), delimiter=separator, skipinitialspace=True)
    try:
        for record in reader:
            cells = [" ".join(cell.split()) for cell in record]
            if any(cells) and not _COMMENT.match(cells[0]):
                if len(cells) < width or any(cells[len(columns) :]):
                    raise DataError(
                        f"{path.name}, line {line}: the row has {len(cells)} cells, but the header has {width}. "
                        "The file may be cut off, or a quote or separator may be misplaced."
                    )
                rows.append(_Row(path.name, line, dict(zip(columns, cells, strict=False))))
            line = start + 2 + reader.line_num
    except csv.Error as error:
        raise DataError(f"{path.name}, line {line}: cannot be read ({error}). Look for an unclosed quote.") from None
    if not rows:
        raise DataError(f"{path.name}, line {start + 1}: no rows follow the header. The file may be cut off.")
    _use_decimal_points(rows)
    return rows


def _use_decimal_points(rows: list[_Row]) -> None:
    """Take commas as decimal marks if no number has a point, and some comma cannot mark thousands."""
    cells = [(row.cells, column) for row in rows for column in ("INDEX", "CV") if column in row.cells]
    texts = [row[column] for row, column in cells]
    sure = any("," in text and not re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", text) for text in texts)
    if sure and not any("." in text for text in texts):
        for row, column in cells:
            row[column] = row[column].replace(",", ".")


def _stock_name(rows: list[_Row]) -> str:
    first = rows[0]
    for row in rows:
        for column in _IDENTITY:
            if (found := row.cells.get(column, "")).upper() != first.cells.get(column, "").upper():
                raise DataError(
                    f"{row.place}: {column} is {found[:40]!r}, but {first.cells[column][:40]!r} in line {first.line}. "
                    "Export one stock and one sex to a file."
                )
    return " ".join(filter(None, (first.cells.get(column) for column in _IDENTITY[:2])))


def _choose(rows: list[_Row], notes: list[str]) -> dict[str, dict[int, _Row]]:
    """The rows of each survey's index, by year."""
    groups: dict[tuple[str, str], list[_Row]] = {}
    for row in rows:
        if not row.cells["SURVEY"]:
            raise DataError(f"{row.place}: SURVEY is empty.")
        groups.setdefault((row.cells["SURVEY"].casefold(), row.cells["SEASON"].upper()), []).append(row)
        if len(groups) > MOST_SURVEYS:
            raise DataError(f"{row.place}: more surveys than the limit of {MOST_SURVEYS}.")
    surveys = [survey for survey, _ in groups]
    labels = [
        group[0].cells["SURVEY"] + (f" {season.lower()}" if surveys.count(survey) > 1 else "")
        for (survey, season), group in groups.items()
    ]
    chosen: dict[str, dict[int, _Row]] = {}
    left_out = []
    for name, group in zip(survey_names(labels, notes), groups.values(), strict=True):
        index = [row for row in group if row.in_biomass] or group
        left_out += [name] if len(index) < len(group) else []
        series = chosen[name] = {}
        for row in index:
            if (first := series.setdefault(row.year(), row)) is not row:
                raise DataError(f"{row.place}: {name!r} in {row.year()} is repeated from line {first.line}. Keep one.")
    if left_out:
        notes.append(f"Did not use the abundance rows of {', '.join(left_out)}.")
    return chosen


def _survey(name: str, series: dict[int, _Row], years: Ints, notes: list[str]) -> Survey:
    index, cv = np.full((2, len(years)), np.nan)
    first = next(iter(series.values()))
    kind, season = first.cells["INDEX_TYPE"], first.cells["SEASON"]
    for year, row in series.items():
        if row.cells["INDEX_TYPE"].casefold() != kind.casefold():
            raise DataError(
                f"{row.place}: INDEX_TYPE is {row.cells['INDEX_TYPE'][:40]!r}, but {kind[:40]!r} in line {first.line}. "
                "A survey must keep one unit."
            )
        index[year - years[0]], cv[year - years[0]] = row.number("INDEX"), row.number("CV")
    if season.upper() not in _TIMINGS:
        raise DataError(f"{first.place}: found {season[:40]!r}, but SEASON must be one of {', '.join(_TIMINGS)}.")
    timing = _TIMINGS[season.upper()]
    notes.append(
        f"Took the rows {kind!r} of {name!r} as an index for {year_ranges(years[~np.isnan(index)]) or 'no year'}, "
        f"with timing {timing:g} ({season.lower()})."
    )
    return Survey(
        index=index[None],
        unit="biomass" if first.in_biomass else "numbers",
        timing=np.full(len(years), timing),
        cv=if_any(cv),
    )
