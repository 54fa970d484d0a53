"""Readers for Lowestoft (ICES) folders, ASAP3 files and NOAA survey exports."""

from fishframe import Reader, hookimpl
from fishframe_formats._adios import Adios
from fishframe_formats._asap import Asap
from fishframe_formats._lowestoft import Lowestoft

__all__ = ["Adios", "Asap", "Lowestoft"]


@hookimpl
def fishframe_readers() -> list[type[Reader]]:
    return [Lowestoft, Asap, Adios]
