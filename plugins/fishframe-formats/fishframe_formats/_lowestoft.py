import math
import os
from pathlib import Path

import attrs
import numpy as np

from fishframe import AgeTable, Biology, DataError, Floats, Ints, Reader, Stock, Survey, take_labels, year_ranges
from fishframe_formats._lowestoft_files import SurveyBlock, Table, read_surveys, read_table
from fishframe_formats._numbers import LARGEST_M, check_range, negative_as_missing, year_span
from fishframe_formats._parts import age_table, survey_names

# The key of [biology] that each file gives, and its largest value.
_BIOLOGY = {
    "nm.dat": ("natural_mortality", LARGEST_M),
    "mo.dat": ("maturity", 1),
    "sw.dat": ("stock_weight", math.inf),
    "cw.dat": ("catch_weight", math.inf),
}
_BEFORE_SPAWNING = ("pm.dat", "pf.dat")
_OBSERVATIONS = ("cn.dat", "la.dat", "survey.dat")
_USED = (*_OBSERVATIONS, *_BIOLOGY, *_BEFORE_SPAWNING)
_STANDARD = (*_USED, "lf.dat", "lw.dat", "dw.dat")
_LARGEST_CATCH_RATIO = 1.5  # between la.dat and numbers times weights
_MOST_FILES_LISTED = 20


@attrs.frozen(kw_only=True)
class Lowestoft(Reader):
    """A folder of Lowestoft (ICES VPA) files: cn.dat, cw.dat, survey.dat and the rest.

    Give the folder, or any standard file in it. The catch is la.dat, or else the sum over ages of cn.dat times
    cw.dat. A survey's index is its value over its effort, and its timing is the mean of its start and end.
    """

    name = "lowestoft"

    def recognises(self, path: Path) -> bool:
        try:
            if path.is_dir():
                return any(name in _files(path) for name in _OBSERVATIONS)
            return path.name.lower() in _STANDARD and "cn.dat" in _files(path.parent)
        except (OSError, ValueError):
            return False

    def read(self, path: Path) -> Stock:
        try:
            folder = _Folder(path if path.is_dir() else path.parent)
        except OSError as error:
            raise DataError(f"{path}: cannot be read ({error.strerror}).") from None
        return folder.stock()


def _files(folder: Path) -> dict[str, Path]:
    """By name in lower case. Of two that differ only in case, the one in lower case stands."""
    return {path.name.lower(): path for path in sorted(folder.iterdir())}


class _Folder:
    def __init__(self, path: Path) -> None:
        self.path, self.files = path, _files(path)
        self.notes = [f"Read {path.resolve().name} as a folder of Lowestoft files."]
        self.warnings: list[str] = []
        self.places: dict[tuple[str, int], str] = {}

    def stock(self) -> Stock:
        numbers, landings = self._table("cn.dat"), self._table("la.dat")
        blocks = read_surveys(self.files["survey.dat"], self.notes) if "survey.dat" in self.files else []
        spans = [part.years for part in (numbers, landings) if part] + [block.years for block in blocks]
        if not spans:
            raise DataError(f"{self.path}: the folder has none of {', '.join(_OBSERVATIONS)}.")
        years = year_span(min(span[0] for span in spans), max(span[-1] for span in spans), os.fspath(self.path))
        catch_at_age = (
            self._taken(numbers, negative_as_missing(numbers.values)[None], "catch_at_age") if numbers else None
        )
        schedules = {key: self._schedule(name, key, most) for name, (key, most) in _BIOLOGY.items()}
        catch = self._catch(years, numbers, landings, schedules["catch_weight"])
        names = survey_names((block.name for block in blocks), self.notes)
        surveys = {name: self._survey(name, block, years) for name, block in zip(names, blocks, strict=True)}
        biology = Biology(spawning_time=self._spawning_time(), **schedules)  # type: ignore[arg-type]
        self._note_the_rest()
        return Stock(
            name=self.path.resolve().name,
            years=years,
            catch=catch[None],
            catch_at_age=catch_at_age,
            surveys={name: survey for name, survey in surveys.items() if survey},
            biology=biology,
            notes=tuple(self.notes),
            warnings=tuple(self.warnings),
            places=self.places,
        )

    def _table(self, name: str) -> Table | None:
        return read_table(self.files[name], self.notes, self.warnings) if name in self.files else None

    def _taken(self, table: Table, values: Floats, key: str) -> AgeTable:
        taken = age_table(values, table.years, table.ages, table.file)
        if taken is None:
            raise DataError(f"{table.file}, line {table.lines[0]}: every value in the table is missing.")
        gaps = int(np.isnan(values).sum())
        self.notes.append(
            f"{table.file}: took as {key}, for years {year_ranges(table.years)} and ages {year_ranges(table.ages)}"
            f"{f'; missing values: {gaps}' if gaps else ''}."
        )
        return taken

    def _schedule(self, name: str, key: str, most: float) -> AgeTable | None:
        if (table := self._table(name)) is None:
            return None
        return self._taken(table, check_range(table.values, table.lines[:, None], table.file, key, most), key)

    def _catch(self, years: Ints, numbers: Table | None, landings: Table | None, weight: AgeTable | None) -> Floats:
        summed = np.full(len(years), np.nan)
        if numbers and weight:
            # An age with no catch needs no weight.
            products = negative_as_missing(numbers.values) * weight.on(numbers.years, numbers.ages)
            summed = take_labels(np.where(numbers.values == 0, 0, products).sum(axis=1), numbers.years, years)
        source = landings or numbers
        if source is None or not (landings or weight):
            self.notes.append("There is no catch: that needs la.dat, or both cn.dat and cw.dat.")
            return summed
        self._place("catch", source.file, source.years, source.lines)
        if landings:
            catch = self._landings(landings, years, summed)
        else:
            catch = summed
            self.notes.append("There is no la.dat, so the catch is the sum over ages of cn.dat times cw.dat.")
        if len(gaps := years[np.isnan(catch) & np.isin(years, source.years)]):
            self.warnings.append(f"The catch is missing in {year_ranges(gaps)}, where a value behind it is missing.")
        return catch

    def _landings(self, table: Table, years: Ints, summed: Floats) -> Floats:
        if table.by_age and len(table.ages) > 1:
            raise DataError(f"{table.file}, line 5: the total catch has one number for each year, which is layout 5.")
        catch = take_labels(negative_as_missing(table.values[:, 0]), table.years, years)
        self.notes.append(f"{table.file}: took as the catch, for years {year_ranges(table.years)}.")
        apart = np.maximum(catch, summed) > _LARGEST_CATCH_RATIO * np.minimum(catch, summed)
        if apart.any():
            self.warnings.append(
                f"{table.file} and the sum of cn.dat times cw.dat differ by a factor above {_LARGEST_CATCH_RATIO} in "
                f"{year_ranges(years[apart])}. Check their units, and whether {table.file} leaves out discards."
            )
        return catch

    def _survey(self, name: str, block: SurveyBlock, years: Ints) -> Survey | None:
        file, timing = self.files["survey.dat"].name, np.full(len(years), block.timing)
        gaps = int(np.isnan(block.values).sum())
        if gaps == block.values.size:
            self.warnings.append(f"{file}: did not use {name!r}, which has no values.")
            return None
        kind = "spawning biomass" if block.ages is None else f"numbers at ages {year_ranges(block.ages)}"
        self.notes.append(
            f"{file}: took {name!r} as an index of {kind}, per unit of effort, for years {year_ranges(block.years)}, "
            f"with timing {block.timing:g}{f'; missing values: {gaps}' if gaps else ''}."
        )
        if block.ages is None:
            seen = ~np.isnan(block.values[:, 0])
            self._place(name, file, block.years[seen], block.lines[seen])
            return Survey(index=take_labels(block.values.T, block.years, years), timing=timing, measures="ssb")
        at_age = age_table(block.values[None], block.years, block.ages, f"{name!r} in {file}")
        assert at_age is not None
        survey = Survey(
            index=at_age.on(years).sum(axis=-1), unit="numbers", timing=timing, at_age=at_age, has_totals=False
        )
        return survey if survey.has_scale else attrs.evolve(survey, index=np.full_like(survey.index, np.nan))

    def _spawning_time(self) -> float:
        """M runs evenly through the year, so its share before spawning is the time of spawning."""
        tables = [table for name in _BEFORE_SPAWNING if (table := self._table(name))]
        shares = {}
        for table in tables:
            check_range(table.values, table.lines[:, None], table.file, "a share before spawning", 1)
            if len(known := table.values[~np.isnan(table.values)]):
                shares[table.file] = known
        if not shares:
            return 0.0
        first = next(iter(shares))
        if all((values == shares[first][0]).all() for values in shares.values()):
            self.notes.append(f"{' and '.join(shares)}: took {shares[first][0]:g} as spawning_time.")
            return float(shares[first][0])
        time = round(float(shares[first].mean()), 4)
        ranges = " and ".join(f"{values.min():g} to {values.max():g} in {file}" for file, values in shares.items())
        self.warnings.append(
            f"The shares of mortality before spawning are {ranges}, but a stock has one spawning_time. "
            f"Took the mean of {first}, {time:g}, so spawning biomass will differ from that under the full tables."
        )
        return time

    def _note_the_rest(self) -> None:
        if absent := [f"{name} ({key})" for name, (key, _) in _BIOLOGY.items() if name not in self.files]:
            self.notes.append(f"The folder has no {', '.join(absent)}.")
        used = {self.files.get(name) for name in _USED}
        others = [path.name for path in sorted(self.path.iterdir()) if path not in used and path.name[0] != "."]
        if others:
            more = f", and {len(others) - _MOST_FILES_LISTED} more" if len(others) > _MOST_FILES_LISTED else ""
            self.notes.append(f"Did not use: {', '.join(others[:_MOST_FILES_LISTED])}{more}.")

    def _place(self, column: str, file: str, years: Ints, lines: Ints) -> None:
        for year, line in zip(years.tolist(), lines.tolist(), strict=True):
            self.places[column, year] = f"{file}, line {line} (year {year})"
