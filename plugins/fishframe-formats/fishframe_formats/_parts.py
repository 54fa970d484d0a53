"""The parts of a Stock, in the form in which a written stock.toml gives them back."""

import re
from collections.abc import Iterable

import numpy as np

from fishframe import AgeTable, Floats, Ints

# In a series table these headers mean something other than a survey.
_RESERVED = re.compile(
    r"[\W_]*(catch|years?|yrs?|yy|yyyy|a[nñ]n?o|ann[eé]e|jahr|år|jaar|notes?|comments?|remarks?|source|stock|species"
    r"|area|unit)[\W_]*([(\[].*[)\]])?|.*_cv|[\W\d_]*",
    re.IGNORECASE,
)


def survey_names(given: Iterable[str], notes: list[str]) -> list[str]:
    """Names that differ in any letter case, and that can head a column. A change is noted."""
    names: dict[str, str] = {}
    for position, text in enumerate(given, 1):
        name = tidy = " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
        while _RESERVED.fullmatch(name) or name.casefold() in names:
            name = f"survey {position} ({name})"
        if name != tidy:
            notes.append(f"Named the survey {tidy!r} {name!r}, since its name is taken or has another meaning.")
        names[name.casefold()] = name
    return list(names.values())


def age_table(values: Floats, years: Ints, ages: Ints, label: str) -> AgeTable | None:
    """The table without the ages that have no value, or None if no age has one."""
    kept = ~np.isnan(values).reshape(-1, len(ages)).all(axis=0)
    return AgeTable(values=values[..., kept], years=years, ages=ages[kept], label=label) if kept.any() else None


def if_any(values: Floats) -> Floats | None:
    return None if np.isnan(values).all() else values
