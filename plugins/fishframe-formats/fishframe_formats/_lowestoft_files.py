"""The two kinds of file in a Lowestoft folder: a table of one quantity, and the surveys."""

import math
from pathlib import Path

import attrs
import numpy as np

from fishframe import DataError, Floats, Ints
from fishframe_formats._numbers import (
    LAST_YEAR,
    MOST_AGES,
    MOST_SURVEYS,
    check_range,
    is_number,
    negative_as_missing,
    read_lines,
    to_number,
    to_whole,
    year_span,
)

# For each layout code: whether there is a row for each year, and whether there is a column for each age.
_LAYOUTS = {1: (True, True), 2: (False, True), 3: (False, False), 5: (True, False)}
_BIOMASS_AGES = [-1, -1]
_SURVEY_COUNT_OFFSET = 100


@attrs.frozen(kw_only=True, eq=False)
class Table:
    file: str
    years: Ints
    ages: Ints
    values: Floats  # (year, age), whatever the layout
    lines: Ints  # (year,)
    by_age: bool


@attrs.frozen(kw_only=True, eq=False)
class SurveyBlock:
    name: str
    years: Ints
    ages: Ints | None  # None for an index of spawning biomass
    timing: float
    values: Floats  # (year, age), per unit of effort
    lines: Ints  # (year,)


def read_table(path: Path, notes: list[str], warnings: list[str]) -> Table:
    file = _Lines(path, notes)
    file.numbers(2, "the sex code and the quantity code")
    years = file.years("")
    ages = file.ages(file.numbers(2, "the first and last age"))
    (layout,) = file.numbers(1, "the layout code")
    if layout not in _LAYOUTS:
        raise DataError(f"{file.place}: found {layout:g}, but the layout code must be 1, 2, 3 or 5.")
    by_year, by_age = _LAYOUTS[int(layout)]
    labels = [f"the row for {year}" for year in years] if by_year else ["the row of values"]
    values, lines = file.rows(labels, len(ages) if by_age else 1)
    if not file.ended:
        warnings.append(f"{path.name}: did not use line {file.next_line} and beyond, which follow {labels[-1]}.")
    return Table(
        file=path.name,
        years=years,
        ages=ages,
        values=np.broadcast_to(values, (len(years), len(ages))).copy(),
        lines=np.broadcast_to(lines, len(years)),
        by_age=by_age,
    )


def read_surveys(path: Path, notes: list[str]) -> list[SurveyBlock]:
    file = _Lines(path, notes)
    (code,) = file.numbers(1, "100 plus the number of surveys")
    count, count_place = code - _SURVEY_COUNT_OFFSET, file.place
    surveys: list[SurveyBlock] = []
    while not file.ended:
        if len(surveys) == MOST_SURVEYS:
            raise DataError(f"{path.name}, line {file.next_line}: more surveys than the limit of {MOST_SURVEYS}.")
        surveys.append(_read_survey(file))
    if len(surveys) < count <= MOST_SURVEYS:
        raise DataError(
            f"{count_place}: {code:g} means {count:g} surveys, but the file ends after {len(surveys)}. "
            f"If it is not cut off, write {_SURVEY_COUNT_OFFSET + len(surveys)} there."
        )
    if not surveys:
        raise DataError(f"{count_place}: the file ends before the first survey. It may be cut off.")
    if count != len(surveys):
        notes.append(
            f"{count_place}: did not use {code:g} as 100 plus the number of surveys. There are {len(surveys)}."
        )
    return surveys


def _read_survey(file: "_Lines") -> SurveyBlock:
    name = file.text("a survey's name")
    if len(words := _words(name)) > 1 and all(map(is_number, words)):
        raise DataError(f"{file.place}: found numbers where a survey's name should be. Check the years of the last.")
    of = f" of survey {name[:60]!r}"
    years = file.years(of)
    period = np.array(file.numbers(4, f"two codes, then the start and end{of}")[2:])
    check_range(period, np.array(file.line), file.name, "a fraction of the year", 1)
    limits = file.numbers(2, f"the first and last age{of}")
    ages = None if limits == _BIOMASS_AGES else file.ages(limits)
    rows, lines = file.rows([f"the row for {year}{of}" for year in years], 1 + (1 if ages is None else len(ages)))
    effort = np.where(rows[:, :1] > 0, rows[:, :1], np.nan)
    values = negative_as_missing(rows[:, 1:]) / effort
    return SurveyBlock(name=name, years=years, ages=ages, timing=float(period.mean()), values=values, lines=lines)


def _words(line: str) -> list[str]:
    return line.partition("#")[0].split()


class _Lines:
    """The lines after the title, one at a time, without blank lines and comments."""

    def __init__(self, path: Path, notes: list[str]) -> None:
        lines = read_lines(path)
        self.name, self.notes, self.line = path.name, notes, 1
        rest = [(number, line) for number, line in enumerate(lines[1:], 2) if _words(line)]
        if not _words(lines[0]) and rest and not all(map(is_number, _words(rest[0][1]))):
            self.line, _ = rest.pop(0)  # the title, below blank lines
        self._left = rest[::-1]

    @property
    def ended(self) -> bool:
        return not self._left

    @property
    def next_line(self) -> int:
        return self._left[-1][0]

    @property
    def place(self) -> str:
        return f"{self.name}, line {self.line}"

    def text(self, what: str) -> str:
        if self.ended:
            raise DataError(f"{self.place}: the file ends here, before {what}. It may be cut off.")
        self.line, text = self._left.pop()
        return text.strip()

    def numbers(self, count: int, what: str) -> list[float]:
        """The first numbers of a header line. A description may follow them."""
        numbers = [to_number(word, self.place, what) for word in _words(self.text(what))[:count]]
        self._require(len(numbers), count, what)
        return numbers

    def years(self, of: str) -> Ints:
        first, last = self.numbers(2, f"the first and last year{of}")
        start = to_whole(first, self.place, "the first year", 1, LAST_YEAR)
        return year_span(start, to_whole(last, self.place, "the last year", start, LAST_YEAR), self.place)

    def ages(self, limits: list[float]) -> Ints:
        first = to_whole(limits[0], self.place, "the first age", 0, MOST_AGES)
        return np.arange(first, to_whole(limits[1], self.place, "the last age", first, MOST_AGES) + 1)

    def rows(self, labels: list[str], width: int) -> tuple[Floats, Ints]:
        """A row for each label, and their line numbers."""
        rows, lines, longer = [], [], []
        for label in labels:
            words = _words(self.text(label))
            rows.append([self._cell(word, label) for word in words[:width]])
            self._require(len(words), width, label)
            lines.append(self.line)
            if len(words) > width and is_number(words[width]):
                longer.append(self.line)
        if longer:
            self.notes.append(
                f"{self.name}: did not use the columns beyond the last age, in {len(longer)} of the rows "
                f"from line {longer[0]} to {longer[-1]}."
            )
        return np.array(rows), np.array(lines)

    def _cell(self, word: str, label: str) -> float:
        return math.nan if word.upper() in ("NA", "NAN") else to_number(word, self.place, f"each value in {label}")

    def _require(self, found: int, count: int, what: str) -> None:
        if found < count:
            hint = " The file may be cut off." if self.ended else ""
            raise DataError(f"{self.place}: expected {count} numbers ({what}), but found {found}.{hint}")
