"""Machine code for one chain: its inner loop written out, so that the state stays in registers.

The code is built as LLVM IR from the chain's integer tables alone, and does the same operations in the same order
as the table-driven loop, so both give the same bits. A kernel receives its address, or 0 for none.
"""

import threading
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
from llvmlite import ir
from numba import types
from numba.core.compiler_lock import global_compiler_lock

from alphacut_kernels.chains.chain import ChainTable
from alphacut_kernels.runtime.lanes import WIDE, emit_fma, emit_splat, intrinsic

_INT = ir.IntType(64)
_DOUBLE = ir.DoubleType()
_POINTER = _DOUBLE.as_pointer()
_SIGNATURE = ir.FunctionType(ir.VoidType(), [_POINTER, _POINTER, _POINTER, _INT, _DOUBLE])

# An engine owns its machine code, so it must live as long as anyone may hold the address.
_engines: dict[tuple[object, ...], Any] = {}
_engines_lock = threading.Lock()


@intrinsic
def call(_: Any, address: Any, matrix: Any, state: Any, extra: Any, steps: Any, step: Any) -> Any:
    """Advance `state` by `steps` (at least 1) with the code at `address`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        arrays = [context.make_array(signature.args[k])(context, builder, args[k]) for k in (1, 2, 3)]
        pointers = [builder.bitcast(array.data, _POINTER) for array in arrays]
        builder.call(builder.inttoptr(args[0], _SIGNATURE.as_pointer()), [*pointers, args[4], args[5]])

    return types.void(types.int64, matrix, state, extra, types.int64, types.float64), emit


class Emitter:
    """Builds a function that `call` can call. A register holds so many `lanes`."""

    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        self.vector = ir.VectorType(_DOUBLE, lanes)
        self.module = ir.Module()
        self.function = ir.Function(self.module, _SIGNATURE, "advance")
        self.function.attributes.add("nounwind")
        self.builder = ir.IRBuilder(self.function.append_basic_block())
        self.matrix, self.state, self.extra, self.steps, self.step = self.function.args

    def row(self, base: Any, index: int) -> Any:
        return self.builder.bitcast(self.builder.gep(base, [_INT(index * WIDE)]), self.vector.as_pointer())

    def load(self, base: Any, index: int) -> Any:
        return self.builder.load(self.row(base, index), align=8)

    def store(self, value: Any, base: Any, index: int) -> None:
        self.builder.store(value, self.row(base, index), align=8)

    def counter(self) -> tuple[Any, Any]:
        """Open a loop. Returns its index and the block before it."""
        before, block = self.builder.block, self.function.append_basic_block()
        self.builder.branch(block)
        self.builder.position_at_end(block)
        index = self.builder.phi(_INT)
        index.add_incoming(_INT(0), before)
        return index, before

    def close(self, index: Any, stride: int, stop: Any) -> None:
        following = self.builder.add(index, _INT(stride))
        index.add_incoming(following, self.builder.block)
        after = self.function.append_basic_block()
        self.builder.cbranch(self.builder.icmp_signed("<", following, stop), index.parent, after)
        self.builder.position_at_end(after)


class _Loop(Emitter):
    """Emits `for each register's worth of lanes: for each step: state = body(state)`."""

    def __init__(self, chain: ChainTable, lanes: int) -> None:
        super().__init__(lanes)
        self.chain = chain
        self.states = len(chain.starts) - 1

    def product_entry(self, x: list[Any], state: int) -> Any:
        total = self.builder.fmul(self.load(self.matrix, state), x[state])
        for edge in range(self.chain.starts[state], self.chain.starts[state + 1]):
            rate = self.load(self.matrix, self.states + edge)
            total = emit_fma(self.builder, rate, x[self.chain.source[edge]], total)
        return total

    def emit(self, body: "_Body", repeats: int) -> None:
        builder = self.builder
        offset, _ = self.counter()
        self.matrix, self.state, self.extra = (builder.gep(base, [offset]) for base in self.function.args[:3])
        start = [self.load(self.state, state) for state in range(self.states)]
        stop = builder.mul(self.steps, _INT(repeats))
        index, before = self.counter()
        x = [builder.phi(self.vector) for _ in start]
        y = body(self, x, index)
        for phi, first, following in zip(x, start, y, strict=True):
            phi.add_incoming(first, before)
            phi.add_incoming(following, builder.block)
        self.close(index, 1, stop)
        for state, value in enumerate(y):
            self.store(value, self.state, state)
        self.close(offset, self.lanes, _INT(WIDE))
        builder.ret_void()


_Body = Callable[[_Loop, list[Any], Any], list[Any]]


def _power_step(loop: _Loop, x: list[Any], index: Any) -> list[Any]:
    """Record the group sums of x in extra[index], and go on with x P."""
    chain, builder = loop.chain, loop.builder
    groups = len(chain.group_starts) - 1
    record = builder.gep(loop.extra, [builder.mul(index, _INT(groups * WIDE))])
    for group in range(groups):
        states = chain.group_states[chain.group_starts[group] : chain.group_starts[group + 1]]
        members = [x[state] for state in states]
        total = members[0] if members else ir.Constant(loop.vector, None)
        for member in members[1:]:
            total = builder.fadd(total, member)
        loop.store(total, record, group)
    return [loop.product_entry(x, state) for state in range(loop.states)]


def _rk4_stage(loop: _Loop, x: list[Any], index: Any) -> list[Any]:
    """One Horner stage. The step's starting point waits in `state`, and is renewed after every fourth stage."""
    builder = loop.builder
    stage = builder.and_(index, _INT(3))
    divisor = builder.sitofp(builder.sub(_INT(4), stage), _DOUBLE)
    scale = emit_splat(builder, builder.fdiv(loop.step, divisor), loop.lanes)
    y = []
    for state in range(loop.states):
        product = loop.product_entry(x, state)
        y.append(emit_fma(builder, scale, product, loop.load(loop.state, state)))
    with builder.if_then(builder.icmp_signed("==", stage, _INT(3))):
        for state, value in enumerate(y):
            loop.store(value, loop.state, state)
    return y


def _compile(build: Callable[[int], Emitter]) -> Any:
    # Numba's own choice of CPU, so that both kinds of code fuse the same operations.
    cpu = numba.config.CPU_NAME or llvm.get_host_cpu_name()
    features = numba.config.CPU_FEATURES
    if features is None:
        features = numba.core.codegen.get_host_cpu_features()
    emitter = build(8 if "+avx512f" in features else 4)
    with global_compiler_lock:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        target = llvm.Target.from_triple(llvm.get_process_triple())
        machine = target.create_target_machine(cpu=cpu, features=features, opt=2, jit=True)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(str(emitter.module)), machine)
        engine.finalize_object()
    return engine


def address_of(key: tuple[object, ...], build: Callable[[int], Emitter]) -> int:
    """The address of the code that `build(lanes)` emits. It is compiled once for each key."""
    with _engines_lock:
        if key not in _engines:
            engine = _compile(build)
            with global_compiler_lock:
                _engines[key] = engine, engine.get_function_address("advance")
        return int(_engines[key][1])


def _address(chain: ChainTable, body: _Body, repeats: int) -> int:
    def build(lanes: int) -> Emitter:
        loop = _Loop(chain, lanes)
        loop.emit(body, repeats)
        return loop

    tables = (chain.starts, chain.source, chain.group_starts, chain.group_states)
    return address_of((body, *(table.tobytes() for table in tables)), build)


def power_steps(chain: ChainTable) -> int:
    """The address of code for uniformization's inner loop, on WIDE rows."""
    return _address(chain, _power_step, 1)


def rk4_steps(chain: ChainTable) -> int:
    """The address of code for RK4's inner loop, on WIDE rows."""
    return _address(chain, _rk4_stage, 4)
