"""A number for each of several columns, held in the processor's vector registers.

Kernels write the physics of one column with the usual operators, `min`, `max` and `abs`, and every operation acts
on all lanes at once. Nothing is left to the compiler's loop vectoriser. A comparison gives a mask, and `where`
takes the place of a branch.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model, type_callable

from gisclim.compiled import inlined

LANES = 16
"""Two AVX registers, whose work overlaps. With more, each lane would wait longer for the slowest one's iterations."""

Vector: TypeAlias = Any
"""Single precision. A plain number stands for itself in every lane."""
Mask: TypeAlias = Any

FLOATS, INTEGERS, _TRUTHS = (ir.VectorType(kind, LANES) for kind in (ir.FloatType(), ir.IntType(32), ir.IntType(1)))


class _InLanes(types.Type):  # type: ignore[misc]
    def can_convert_from(self, _: Any, other: Any) -> Any:
        return Conversion.safe if self == VECTOR and isinstance(other, types.Number) else None


VECTOR, _MASK = _InLanes("vector"), _InLanes("mask")
register_model(_InLanes)(lambda known, kind: models.PrimitiveModel(known, kind, FLOATS if kind == VECTOR else _TRUTHS))


def shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order))


@lower_cast(types.Number, _InLanes)  # type: ignore[untyped-decorator]
def _to_every_lane(context: Any, builder: Any, kind: Any, _: Any, value: Any) -> Any:
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(ir.Constant(FLOATS, None), number, ir.IntType(32)(0))
    return shuffle(builder, first, first, [0] * LANES)


def _overload(function: Any, count: int, takes: Any, gives: Any, emit: Callable[..., Any]) -> None:
    """Teach numba a function of one or two arguments, of which at least one is in lanes."""

    def signature(*kinds: Any) -> Any:
        fits = takes in kinds and all(kind == takes or isinstance(kind, types.Number) for kind in kinds)
        return gives(*[takes] * count) if fits else None

    typer = (lambda first: signature(first)) if count == 1 else (lambda first, second: signature(first, second))
    type_callable(function)(lambda _: typer)
    lower_builtin(function, *[_InLanes] * count)(lambda _, builder, __, values: emit(builder, *values))


def _call(name: str) -> Callable[[Any, Any], Any]:
    def emit(builder: Any, value: Any) -> Any:
        kind = ir.FunctionType(FLOATS, [FLOATS])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32"), [value])

    return emit


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, first, second: builder.fcmp_ordered(sign, first, second)


def _choice(sign: str) -> Callable[..., Any]:
    return lambda builder, first, second: builder.select(builder.fcmp_ordered(sign, first, second), first, second)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _overload(getattr(operator, _prefix + _name), 2, VECTOR, VECTOR, getattr(ir.IRBuilder, _instruction))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _overload(getattr(operator, _name), 2, VECTOR, _MASK, _comparison(_sign))
for _function in (operator.and_, operator.iand):
    _overload(_function, 2, _MASK, _MASK, ir.IRBuilder.and_)
for _function in (operator.or_, operator.ior):
    _overload(_function, 2, _MASK, _MASK, ir.IRBuilder.or_)
_overload(operator.invert, 1, _MASK, _MASK, ir.IRBuilder.not_)
_overload(operator.neg, 1, VECTOR, VECTOR, ir.IRBuilder.fneg)
_overload(min, 2, VECTOR, VECTOR, _choice("<"))
_overload(max, 2, VECTOR, VECTOR, _choice(">"))
_overload(abs, 1, VECTOR, VECTOR, _call("fabs"))


def _primitive(signature: Any, emit: Callable[..., Any]) -> Callable[..., Any]:
    """A function for kernels alone, which emits its instructions in place."""
    typed = signature, lambda _, builder, __, values: emit(builder, *values)
    by_count = {1: lambda _, a: typed, 2: lambda _, a, b: typed, 3: lambda _, a, b, c: typed}
    return intrinsic(by_count[len(signature.args)])  # type: ignore[no-any-return]


def _whole(number: int) -> Any:
    return ir.Constant(INTEGERS, [number] * LANES)


def _emit_power_of_two(builder: Any, exponent: Any) -> Any:
    return builder.bitcast(
        builder.shl(builder.add(builder.fptosi(exponent, INTEGERS), _whole(127)), _whole(23)), FLOATS
    )


def _emit_exponent(builder: Any, value: Any) -> Any:
    return builder.sitofp(builder.sub(builder.lshr(builder.bitcast(value, INTEGERS), _whole(23)), _whole(127)), FLOATS)


def _emit_any(builder: Any, mask: Any) -> Any:
    return builder.icmp_unsigned("!=", builder.bitcast(mask, ir.IntType(LANES)), ir.IntType(LANES)(0))


everywhere = _primitive(VECTOR(VECTOR), lambda _, value: value)
"""A number as a vector, to start a sum with."""
where = _primitive(VECTOR(_MASK, VECTOR, VECTOR), ir.IRBuilder.select)
any_of = _primitive(types.boolean(_MASK), _emit_any)
"""For skipping work. What is skipped must leave the other lanes as they are, or they would depend on neighbours."""
divided = _primitive(VECTOR(VECTOR, VECTOR), lambda builder, over, under: builder.fdiv(over, under, flags=("nsz",)))
"""At once. With `/`, it might wait for a reciprocal that another division shares."""
sqrt = _primitive(VECTOR(VECTOR), _call("sqrt"))
floor = _primitive(VECTOR(VECTOR), _call("floor"))
_power_of_two = _primitive(VECTOR(VECTOR), _emit_power_of_two)
_exponent_of = _primitive(VECTOR(VECTOR), _emit_exponent)
_LN_2, _ROOT_2 = math.log(2), math.sqrt(2)


@inlined
def clip(value: Vector, least: Vector, most: Vector) -> Vector:
    return min(max(value, least), most)


@inlined
def exp(value: Vector) -> Vector:
    """Within 4e-6 of itself, from exp(-60) to exp(60), where it stops.

    Source: the textbook Taylor series, after powers of two are taken out.
    """
    value = min(max(value, -60.0), 60.0)
    doublings = floor(value * (1 / _LN_2) + 0.5)
    x = value - doublings * _LN_2
    return _power_of_two(doublings) * (1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120))))))


@inlined
def log(value: Vector) -> Vector:
    """Of a positive value, by the series of the inverse hyperbolic tangent.

    Source: a textbook series.
    """
    doublings = _exponent_of(value * _ROOT_2)
    rest = value * _power_of_two(-doublings)
    x = (rest - 1) / (rest + 1)
    return doublings * _LN_2 + x * (2 + x * x * (2 / 3 + x * x * (2 / 5)))
