"""A numba number that holds one value for each of several chains, so that scalar code runs them side by side.

Every lane meets the same machine instructions and none reads another, so a chain's bits do not depend on its
neighbours. Tuples give the sizes of scratch arrays, since numba knows a tuple's length when it compiles: loops
over them unroll, and the arrays stay in registers.
"""

import math
import operator
from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model, type_callable
from numba.np.arrayobj import populate_array

LANES = 4

# For functions that only compiled code calls. Leaving out Python's way in shortens the compilation.
inner = njit(cache=True, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)
inlined = njit(cache=True, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_BYTES = 8 * LANES
_INSTRUCTIONS = {
    "fadd": (operator.add, operator.iadd),
    "fsub": (operator.sub, operator.isub),
    "fmul": (operator.mul, operator.imul),
    "fdiv": (operator.truediv, operator.itruediv),
}


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="dlm_lanes")

    def can_convert_from(self, typing_context: Any, other: Any) -> Any:
        return typing_context.can_convert(other, types.float64) if isinstance(other, types.Float) else None


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


@lower_cast(types.Float, _LanesType)
def _spread(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    vector, number = ir.Constant(_VECTOR, None), context.cast(builder, value, source, types.float64)
    for lane in range(LANES):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


def _define(function: Any, instruction: str) -> None:
    @type_callable(function)
    def result_type(context: Any) -> Any:
        def typer(left: Any, right: Any) -> Any:
            known = all(isinstance(one, _LanesType | types.Float) for one in (left, right))
            return _LANES if known and _LANES in (left, right) else None

        return typer

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pair = [context.cast(builder, value, kind, _LANES) for value, kind in zip(values, signature.args, strict=True)]
        return getattr(builder, instruction)(*pair, flags=("contract",))

    for kinds in ((_LanesType, _LanesType), (_LanesType, types.Float), (types.Float, _LanesType)):
        lower_builtin(function, *kinds)(build)


for _instruction, _functions in _INSTRUCTIONS.items():
    for _function in _functions:
        _define(_function, _instruction)


@intrinsic
def sqrt(typing_context: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f64"), values)

    return _LANES(_LANES), build


@intrinsic
def as_lanes(typing_context: Any, array: Any) -> Any:
    """View a float array (..., LANES) as an array (...) of lanes. The caller must keep `array` alive."""
    if array.dtype != types.float64 or array.layout != "C":
        return None
    kind = types.Array(_LANES, array.ndim - 1, "C", aligned=False)

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        data = builder.bitcast(source.data, _VECTOR.as_pointer())
        return _array(context, builder, kind, data, cgutils.unpack_tuple(builder, source.shape)[:-1])

    return kind(array), build


@intrinsic
def lanes_at(typing_context: Any, singles: Any, place: Any) -> Any:
    """The `place`th set of lanes in a flat array of 32-bit floats."""
    if singles.dtype != types.float32 or singles.layout != "C":
        return None

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(singles)(context, builder, values[0]).data
        sets = builder.bitcast(data, ir.VectorType(ir.FloatType(), LANES).as_pointer())
        return builder.fpext(builder.load(builder.gep(sets, [values[1]]), align=4), _VECTOR)

    return _LANES(singles, types.intp), build


@intrinsic
def scratch(typing_context: Any, axes: Any) -> Any:
    """Zeroed lanes on the caller's stack. `axes` has a tuple for each axis, as long as that axis."""
    sizes = [len(axis) for axis in axes]
    kind = types.Array(_LANES, len(sizes), "C")

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        block = cgutils.alloca_once(builder, ir.ArrayType(_VECTOR, math.prod(sizes)), zfill=True)
        shape = [context.get_constant(types.intp, size) for size in sizes]
        return _array(context, builder, kind, builder.bitcast(block, _VECTOR.as_pointer()), shape)

    return kind(axes), build


def _array(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any]) -> Any:
    strides = [context.get_constant(types.intp, _BYTES)]
    for size in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], size))
    array = context.make_array(kind)(context, builder)
    populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()
