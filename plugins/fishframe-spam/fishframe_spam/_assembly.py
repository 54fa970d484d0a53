"""Adds terms up, over all their rows, into J and its derivatives."""

import functools
import itertools
from collections.abc import Mapping

import attrs
import numpy as np

from fishframe import Floats, Ints
from fishframe_spam._terms import Call, Term


@attrs.frozen(eq=False)
class Rows:
    """The places where one term occurs. Each array has the shape (row, entry)."""

    term: Term
    states: Ints  # positions among the states; none occurs twice in a row
    sources: Ints  # positions of the coefficients among the model's values
    data: Floats


class _Flat:
    """One array that holds an input or an output for all rows of all terms."""

    def __init__(self, sizes: list[int]) -> None:
        self.values = np.zeros(sum(sizes))
        self.slices = list(itertools.starmap(slice, itertools.pairwise([0, *itertools.accumulate(sizes)])))


class Assembly:
    """The sum of some terms. Coefficients are passed as one flat array, in the order of `sources`."""

    def __init__(self, state_count: int, parts: Mapping[str, Rows]) -> None:
        self._names = [name for name, rows in parts.items() if len(rows.states)]
        self._parts = used = [parts[name] for name in self._names]
        self._state_count = state_count
        self._positions = np.concatenate([rows.states.ravel() for rows in used])
        self.sources = np.concatenate([rows.sources.ravel() for rows in used])
        i = np.concatenate([rows.states[:, rows.term.rows].ravel() for rows in used])
        j = np.concatenate([rows.states[:, rows.term.columns].ravel() for rows in used])
        self._band_columns = int(np.abs(i - j).max()) + 1
        self._band_positions = np.minimum(i, j) * self._band_columns + np.abs(i - j)
        self._value = _Flat([len(rows.states) for rows in used])
        self._by_entry = _Flat([len(rows.states) * len(rows.term.rows) for rows in used])
        self._states, self._by_state = (_Flat([rows.states.size for rows in used]) for _ in range(2))
        self._coefficients, self._by_coefficient = (_Flat([rows.sources.size for rows in used]) for _ in range(2))
        self._data = _Flat([rows.data.size for rows in used])
        self._data.values[:] = np.concatenate([rows.data.ravel() for rows in used])

    def rows_of(self, name: str, coefficients: Floats) -> Floats:
        """One part's share of the flat coefficients, or of a gradient in them, as a view (row, entry)."""
        at = self._names.index(name)
        return coefficients[self._coefficients.slices[at]].reshape(self._parts[at].sources.shape)

    def value_and_gradient(self, states: Floats, coefficients: Floats) -> tuple[float, Floats]:
        self._run(self._first_order, states, coefficients)
        return float(self._value.values.sum()), self._summed_by_state()

    def derivatives(self, states: Floats, coefficients: Floats) -> tuple[float, Floats, Floats]:
        self._run(self._second_order, states, coefficients)
        band = np.bincount(self._band_positions, self._by_entry.values, self._state_count * self._band_columns)
        return float(self._value.values.sum()), self._summed_by_state(), band.reshape(self._state_count, -1)

    def trace_gradients(self, states: Floats, coefficients: Floats, inverse: Floats) -> tuple[Floats, Floats]:
        """The gradients of ½ tr(inverse · H) in the states and in the coefficients."""
        self._by_entry.values[:] = inverse.take(self._band_positions)
        self._run(self._trace, states, coefficients)
        return self._summed_by_state(), self._by_coefficient.values.copy()

    def shifted_gradient(self, states: Floats, coefficients: Floats, shift: Floats) -> Floats:
        """The gradient of J - shift · ∂J/∂u in the coefficients."""
        self._by_state.values[:] = shift.take(self._positions)
        self._run(self._shifted, states, coefficients)
        return self._by_coefficient.values.copy()

    @functools.cached_property
    def _first_order(self) -> list[Call]:
        return self._calls("first_order", [], [self._value, self._by_state])

    @functools.cached_property
    def _second_order(self) -> list[Call]:
        return self._calls("second_order", [], [self._value, self._by_state, self._by_entry])

    @functools.cached_property
    def _trace(self) -> list[Call]:
        return self._calls("trace", [self._by_entry], [self._by_state, self._by_coefficient])

    @functools.cached_property
    def _shifted(self) -> list[Call]:
        return self._calls("shifted", [self._by_state], [self._by_coefficient])

    def _calls(self, function: str, further_inputs: list[_Flat], outputs: list[_Flat]) -> list[Call]:
        inputs = [self._states, self._coefficients, self._data, *further_inputs]
        return [
            Call(
                getattr(rows.term, function),
                len(rows.states),
                [flat.values[flat.slices[at]] for flat in inputs],
                [flat.values[flat.slices[at]] for flat in outputs],
            )
            for at, rows in enumerate(self._parts)
        ]

    def _run(self, calls: list[Call], states: Floats, coefficients: Floats) -> None:
        self._states.values[:] = states.take(self._positions)
        self._coefficients.values[:] = coefficients
        for call in calls:
            call.run()

    def _summed_by_state(self) -> Floats:
        return np.bincount(self._positions, self._by_state.values, self._state_count)
