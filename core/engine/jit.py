"""The loops that drive a model's machine code. They serve every model.

numba compiles each once, into a plain object file. Running that needs nothing of numba, whose import
would take longer than all the rest of a start.
"""

import ctypes
import struct
import threading
from collections.abc import Callable
from functools import cached_property, partial, update_wrapper
from typing import Any

import numpy as np

from core.engine import cache, head_start
from core.engine.machine import Linked

ENTRY_POINT = "ecoepi_loop"
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_char_p, ctypes.c_void_p)
_ROUTINE = ctypes.PYFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)
_MOST_RESULTS = 8
_NUMBERS = frozenset((int, float))
_compiling = threading.Lock()


class _Compilable:
    """To numba, this is whatever `make` gives. It is not made before numba meets it in a loop."""

    def __init__(self, function: Callable[..., Any], make: Callable[[Any], Any], interpreted: Any = None) -> None:
        update_wrapper(self, function)
        self._function, self._make = interpreted or function, make

    @cached_property
    def _numba_type_(self) -> Any:
        from core.engine import _compiler

        self._made = self._make(_compiler)  # its type holds it only weakly
        return _compiler.type_of(self._made)

    def __call__(self, *arguments: Any) -> Any:
        return self._function(*arguments)


def _key(function: Callable[..., Any], form: str) -> str:
    packages = map(cache.digest_of_package, function.__module__.split(".")[2:-1])
    return " ".join([f"{function.__module__}.{function.__qualname__}", form, *packages])


def _form(kinds: list[Any]) -> str:
    return str([kind if isinstance(kind, tuple) else issubclass(kind, float) for kind in kinds])


def _linked(function: Callable[..., Any], form: str, arguments: tuple[Any, ...] | None) -> Linked:
    """The function's code for arguments like these, or else for two pointers."""
    key = _key(function, form)
    if (code := head_start.awaited(function.__module__, key)) is None:
        with _compiling:
            if (code := cache.load(key)) is None:
                from core.engine import _compiler

                cache.save(key, code := _compiler.object_files(function, arguments))
    split = 4 + int.from_bytes(code[:4], "little")
    return Linked(code[4:split], code[split:])


class _Entry:
    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._function = function
        self._versions: dict[tuple[Any, ...], tuple[struct.Struct, Any, Linked]] = {}

    def bound(self, *arguments: Any) -> tuple[Any, bytes]:
        """The code for such arguments, compiled if need be, and the arguments as it takes them."""
        words, kinds = list[Any](), list[Any]()
        _flatten(arguments, words, kinds)
        if (version := self._versions.get(given := tuple(kinds))) is None:
            code = _linked(self._function, _form(kinds), arguments)
            packer = struct.Struct("".join("d" if isinstance(word, float) else "q" for word in words))
            version = self._versions.setdefault(given, (packer, _ENTRY(code.address(ENTRY_POINT)), code))
        packer, run, _ = version
        return run, packer.pack(*words)

    def __call__(self, *arguments: Any) -> list[int]:
        run, packed = self.bound(*arguments)
        results = (ctypes.c_int64 * _MOST_RESULTS)()
        if run(packed, results):
            raise RuntimeError(f"{self._function.__module__} failed in compiled code")
        return results[:]

    def is_missing(self, *arguments: Any) -> bool:
        """True until it is in the cache."""
        _flatten(arguments, [], kinds := list[Any]())
        return cache.load(_key(self._function, _form(kinds))) is None

    def interpreted(self, *arguments: Any) -> list[int]:
        """The same digits, some hundred times more slowly."""
        with np.errstate(all="ignore"):
            return list(self._function(*arguments))


def _flatten(values: tuple[Any, ...], words: list[Any], kinds: list[Any]) -> None:
    """Into the numbers that numba's own functions take, and the kinds that call for a version of their own."""
    for value in values:
        if isinstance(value, np.ndarray):
            words += (0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides)
            kinds.append((value.dtype, value.ndim, value.flags.c_contiguous))
        elif not isinstance(value, tuple):
            words.append(value)
            kinds.append(type(value))
        elif _NUMBERS.issuperset(types := list(map(type, value))):  # in one go: a short run takes less than this loop
            words += value
            kinds += types
        else:
            _flatten(value, words, kinds)


class _Callback:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._code = _linked(function, "pointers", None)
        self.address = self._code.address(ENTRY_POINT)


def entry(function: Callable[..., Any]) -> Any:
    """A compiled loop that Python calls, with arrays, numbers and tuples of them. It releases the interpreter lock.

    The whole numbers that it returns come back as a list, with zeros after them.
    """
    return _Entry(function)


def helper(function: Callable[..., Any]) -> Any:
    """A compiled function that only other compiled functions call."""
    return _Compilable(function, lambda compiler: compiler.jitted(function))


def inlined(function: Callable[..., Any]) -> Any:
    """A helper so short and so often called that passing its arguments would cost more than it."""
    return _Compilable(function, lambda compiler: compiler.jitted(function, inline=True))


def callback(function: Callable[..., Any]) -> Any:
    """A compiled function of two pointers to doubles, with an `address` for `call`."""
    return _Callback(function)


def _intrinsic(function: Callable[..., Any], interpreted: Callable[..., Any] | None = None) -> Any:
    return _Compilable(function, lambda compiler: compiler.intrinsic(function), interpreted)


def _call_from_python(address: int, first: np.ndarray, second: np.ndarray) -> None:
    _ROUTINE(address)(first.ctypes.data, second.ctypes.data, 1)


@partial(_intrinsic, interpreted=_call_from_python)
def call(_context: Any, address: Any, first: Any, second: Any) -> Any:
    """call(address, first, second) runs machine code on the two arrays, with a count of 1."""
    from core.engine import _compiler

    return _compiler.indirect_call(address, first, second)


@_intrinsic
def as_pointer(_context: Any, address: Any) -> Any:
    """as_pointer(address) points to the doubles there."""
    from core.engine import _compiler

    return _compiler.pointer_at(address)


# numba's `carray`, and two functions of the C library. numba's own versions of those live in its extension module.
as_array: Any = _Compilable(np.ctypeslib.as_array, lambda compiler: compiler.CARRAY)
ldexp: Any = _Compilable(np.ldexp, lambda compiler: compiler.LDEXP)
logb: Any = _Compilable(lambda x: np.frexp(x)[1] - 1.0, lambda compiler: compiler.LOGB)
