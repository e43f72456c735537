"""Machine instructions and views that Numba has no name for. Only kernels can call them."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

at = np.uintp
"""Marks an index as not negative, which spares the test for Python's wrap-around."""


def _prefetch(context: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])
        return context.get_dummy_value()

    return types.void(array, types.int64), emit


def _count_ones(context: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), emit


def _bit_length(context: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sub(ir.IntType(64)(64), builder.ctlz(arguments[0], cgutils.false_bit))

    return types.int64(types.int64), emit


def _high_product(context: Any, left: Any, right: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(argument, wide) for argument in arguments))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.int64(types.int64, types.int64), emit


def _fill_four(context: Any, array: Any, index: Any, first: Any, step: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.IntType(64), 4)
        everywhere = ir.Constant(ir.VectorType(ir.IntType(32), 4), [0] * 4)
        firsts, steps = (
            builder.shuffle_vector(
                builder.insert_element(vector(None), value, ir.IntType(32)(0)),
                vector(None),
                everywhere,
            )
            for value in arguments[2:]
        )
        values = builder.add(firsts, builder.mul(steps, vector(list(range(4)))))
        whole = context.make_array(signature.args[0])(context, builder, arguments[0])
        if context.enable_boundscheck:
            last = builder.add(arguments[1], ir.IntType(64)(3))
            cgutils.do_boundscheck(context, builder, last, whole.nitems)
        address = builder.bitcast(builder.gep(whole.data, [arguments[1]]), vector.as_pointer())
        builder.store(values, address, align=8)
        return context.get_dummy_value()

    return types.void(array, types.int64, types.int64, types.int64), emit


def _opaque(context: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [ir.IntType(64)])
        return builder.asm(kind, "", "=r,0", arguments, side_effect=False)

    return types.int64(types.int64), emit


def _row(context: Any, array: Any, number: Any, length: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        view = context.make_array(signature.args[0])(context, builder, arguments[0])
        view.data = builder.gep(view.data, [builder.mul(arguments[1], arguments[2])], inbounds=True)
        view.nitems, view.shape = arguments[2], cgutils.pack_array(builder, [arguments[2]])
        return view._getvalue()

    return array(array, types.int64, types.int64), emit


prefetch = intrinsic(_prefetch)
"""`prefetch(array, index)` starts to load an entry; an index out of range is harmless."""
fill_four = intrinsic(_fill_four)
"""`fill_four(array, index, first, step)` writes four terms of a progression in one store."""
opaque = intrinsic(_opaque)
"""Returns a mask unchanged, but so that the compiler cannot turn its use back into a branch."""
row = intrinsic(_row)
"""`row(array, number, length)` is a slice whose place the compiler knows. It is not checked."""
count_ones = intrinsic(_count_ones)
bit_length = intrinsic(_bit_length)
high_product = intrinsic(_high_product)
"""The upper 64 bits of the product of two integers, both taken as unsigned."""
