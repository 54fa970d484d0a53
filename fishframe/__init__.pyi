from ._arrays import Bools, Floats, Ints, take_labels
from ._calling import call_estimator, call_procedure
from ._comparison import compare
from ._components import (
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
from ._context import Context
from ._data.biology import Biology
from ._data.labelled import AgeTable, LengthTable
from ._data.reading import read_stock
from ._data.sheets import read_text
from ._data.stock import Stock, Survey
from ._data.writing import write_stock
from ._describe import show
from ._errors import DataError, FishframeError, OptionError, year_ranges
from ._export import csv_text, save
from ._files import whole_file
from ._functions import metric, procedure
from ._hooks import hookimpl
from ._options import as_toml, option
from ._random import RandomStreams
from ._real_data import advise, assess, options_for
from ._refits import Replicates, bootstrap, jitter, retrospective
from ._registry import create, find, list_components, use_plugins
from ._result import Result
from ._scaffold import new_plugin
from ._storage import load, record, stored_stock
from ._study.loading import simulate_stock
from ._study.replaying import Replay, replay
from ._study.running import run
from ._study.summary import summary
from ._study.tested_advice import advise_as_tested
from ._study.tuning import Trial, Tuning, tune
from ._truth import Observation, Outcome, ReferencePoints, TrueAges, Truth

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
