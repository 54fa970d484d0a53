"""Catch advice for fish stocks, and simulation tests of the methods that give it."""

from fishframe._arrays import Bools, Floats, Ints, take_labels
from fishframe._calling import call_estimator, call_procedure
from fishframe._comparison import compare
from fishframe._components import (
    Estimator,
    Example,
    Figure,
    Metric,
    ObservationModel,
    OperatingModel,
    Procedure,
    Reader,
    StudyFile,
    Writer,
)
from fishframe._context import Context
from fishframe._data.biology import Biology
from fishframe._data.labelled import AgeTable, LengthTable
from fishframe._data.reading import read_stock
from fishframe._data.sheets import read_text
from fishframe._data.stock import Stock, Survey
from fishframe._data.writing import write_stock
from fishframe._describe import show
from fishframe._errors import DataError, FishframeError, OptionError, year_ranges
from fishframe._export import csv_text, save
from fishframe._files import whole_file
from fishframe._functions import metric, procedure
from fishframe._hooks import hookimpl
from fishframe._options import as_toml, option
from fishframe._random import RandomStreams
from fishframe._real_data import advise, assess, options_for
from fishframe._refits import Replicates, bootstrap, jitter, retrospective
from fishframe._registry import create, find, list_components, use_plugins
from fishframe._result import Result
from fishframe._scaffold import new_plugin
from fishframe._storage import load, record, stored_stock
from fishframe._study.loading import simulate_stock
from fishframe._study.replaying import Replay, replay
from fishframe._study.running import run
from fishframe._study.summary import summary
from fishframe._study.tested_advice import advise_as_tested
from fishframe._study.tuning import Trial, Tuning, tune
from fishframe._truth import Observation, Outcome, ReferencePoints, TrueAges, Truth

__all__ = [
    "AgeTable",
    "Biology",
    "Bools",
    "Context",
    "DataError",
    "Estimator",
    "Example",
    "Figure",
    "FishframeError",
    "Floats",
    "Ints",
    "LengthTable",
    "Metric",
    "Observation",
    "ObservationModel",
    "OperatingModel",
    "OptionError",
    "Outcome",
    "Procedure",
    "RandomStreams",
    "Reader",
    "ReferencePoints",
    "Replay",
    "Replicates",
    "Result",
    "Stock",
    "StudyFile",
    "Survey",
    "Trial",
    "TrueAges",
    "Truth",
    "Tuning",
    "Writer",
    "advise",
    "advise_as_tested",
    "as_toml",
    "assess",
    "bootstrap",
    "call_estimator",
    "call_procedure",
    "compare",
    "create",
    "csv_text",
    "find",
    "hookimpl",
    "jitter",
    "list_components",
    "load",
    "metric",
    "new_plugin",
    "option",
    "options_for",
    "procedure",
    "read_stock",
    "read_text",
    "record",
    "replay",
    "retrospective",
    "run",
    "save",
    "show",
    "simulate_stock",
    "stored_stock",
    "summary",
    "take_labels",
    "tune",
    "use_plugins",
    "whole_file",
    "write_stock",
    "year_ranges",
]
