"""numba, as a compiler from the engine's loops to object files. It is imported only when one is not in the cache."""

from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba.core import registry, types
from numba.extending import intrinsic
from numba.np.arrayobj import get_cfarray_intrinsic

from core.engine.jit import ENTRY_POINT
from core.engine.machine import target_machine

__all__ = ["intrinsic"]

# The loops gain nothing from this processor's extras. Without them, a bundle can ship them compiled.
numba.config.CPU_NAME, numba.config.CPU_FEATURES = "generic", ""

# numba.carray itself works only with the runtime.
CARRAY = get_cfarray_intrinsic("C", None)
LDEXP = types.ExternalFunction("ldexp", types.float64(types.float64, types.intc))
LOGB = types.ExternalFunction("logb", types.float64(types.float64))
_POINTER = types.CPointer(types.float64)


def jitted(function: Callable[..., Any], inline: bool = False) -> Any:
    # Without the runtime a loop cannot allocate, and it counts no references when it passes arrays.
    options = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(forceinline=inline, **options)(function)


def type_of(value: Any) -> Any:
    context = registry.cpu_target.typing_context
    context.refresh()  # an intrinsic is known only from then on
    return context.resolve_value_type(value)


def object_files(function: Callable[..., Any], arguments: tuple[Any, ...] | None) -> bytes:
    """The first's length; the function; and a way into it from C. Without arguments, that takes two pointers."""
    dispatcher = jitted(function)
    kinds = (_POINTER, _POINTER) if arguments is None else tuple(map(_type_of_argument, arguments))
    dispatcher.compile(kinds)
    result = dispatcher.overloads[kinds]
    name, (_, _, (code, _)) = result.fndesc.llvm_func_name, result.library.serialize_using_object_code()
    taken = [str(argument.type) for argument in result.library.get_function(name).arguments][2:]
    machine, way_in = target_machine(0, portable=True), llvm.parse_assembly(_way_in(name, taken, arguments is not None))
    way_in.triple, way_in.data_layout = machine.triple, str(machine.target_data)
    return len(code).to_bytes(4, "little") + code + machine.emit_object(way_in)


def _type_of_argument(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return types.Array(numba.from_dtype(value.dtype), value.ndim, "C" if value.flags.c_contiguous else "A")
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([_type_of_argument(part) for part in value], type(value))
    return types.float64 if isinstance(value, float) else types.int64


def _way_in(name: str, taken: list[str], packed: bool) -> str:
    """numba's functions first take a place for their result, and one for an exception."""
    lines = ["%exception = alloca ptr", "%unused = alloca ptr"]
    for k, kind in enumerate(taken if packed else ()):
        lines += [f"%p{k} = getelementptr i64, ptr %first, i64 {k}", f"%a{k} = load {kind}, ptr %p{k}, align 1"]
    passed = [f"{kind} %a{k}" for k, kind in enumerate(taken)] if packed else ["ptr %first", "ptr %second"]
    given = ", ".join(["ptr %second" if packed else "ptr %unused", "ptr %exception", *passed])
    # A function that returns nothing has the status -2.
    lines += [f'%status = call i32 @"{name}"({given})', "%failed = icmp sgt i32 %status, 0"]
    return "\n".join(
        [
            f'declare i32 @"{name}"({", ".join(["ptr", "ptr", *taken])})',
            f"define i32 @{ENTRY_POINT}(ptr %first, ptr %second) nounwind {{",
            *lines,
            "%result = zext i1 %failed to i32",
            "ret i32 %result",
            "}",
        ]
    )


def indirect_call(address: Any, first: Any, second: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pairs = zip(signature.args[1:], arguments[1:], strict=True)
        values = [context.make_array(kind)(context, builder, array).data for kind, array in pairs]
        values.append(ir.Constant(ir.IntType(64), 1))
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), values)

    return types.void(address, first, second), generate


def pointer_at(address: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(_POINTER))

    return _POINTER(address), generate
