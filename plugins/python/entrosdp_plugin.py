"""Serve a symmetric matrix to entrosdp. Needs NumPy and grpcio.

    from entrosdp_plugin import serve
    serve(lambda x: kernel(x), n=1000)    # a function of an n×k array
    serve(operator)                       # a SciPy LinearOperator or sparse matrix, or an array

Run the script as `entrosdp maxcut --plugin script.py`. Print nothing to stdout
before serve; what goes to stderr arrives in the host's log.
"""

from __future__ import annotations

import mmap
import os
import struct
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NoReturn

import grpc
import numpy as np

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, DTypeLike, NDArray

    # A message of operator.proto maps field numbers to values.
    _Message = dict[int, Any]

__all__ = ["serve"]

_VERSION = 1
_SHARED_DESCRIPTOR = 3
_CHUNK_BYTES = 1 << 20
_LONGEST_CAUSE = 500

# The field numbers of operator.proto, one message a line.
_SHARED_TOKEN = 1  # DescribeRequest
_DIMENSION, _ACCEPTS_FLOAT32, _SPECTRUM, _SHARED_MEMORY, _HAS_ENTRIES, _HAS_FIELDS = 1, 2, 3, 4, 5, 6  # Description
_LOW, _HIGH = 1, 2  # Interval
_COLUMNS, _FLOAT32 = 1, 2  # Shape
_APPLY_SHAPE, _APPLY_DATA = 1, 2  # ApplyRequest
_CHUNK_DATA = 1  # Chunk
_SHARED_SHAPE, _FILE_SIZE, _INPUT_OFFSET, _OUTPUT_OFFSET = 1, 2, 3, 4  # SharedRequest
_ENTRY_ROWS, _ENTRY_COLUMNS, _ENTRY_VALUES = 1, 2, 3  # EntryChunk


def serve(
    matrix: Any,
    n: int | None = None,
    *,
    float32: bool = False,
    spectrum: tuple[float, float] | None = None,
    fields: ArrayLike | None = None,
    entries: bool | None = None,
) -> NoReturn:
    """Answer the host until it stops or dies, then end the process.

    matrix    a function from an n×k array X to A·X, or anything with `shape` and `@`.
              X is read-only, and valid during the call only.
    n         the dimension, for a function
    float32   whether it may be given float32 arrays too; float64 ones must be computed in float64
    spectrum  (low, high), if the eigenvalues are known to lie between them
    fields    the linear term h of an Ising problem
    entries   whether to hand a SciPy sparse matrix over, so that the host runs its own
              faster kernels; by default it is
    """
    if os.environ.get("ENTROSDP_PLUGIN") != "operator":
        sys.exit(f"this program is a plugin; run it as: entrosdp maxcut --plugin {sys.argv[0]}")
    service = _Service(matrix, n, float32, spectrum, fields, entries)
    server = grpc.server(ThreadPoolExecutor(max_workers=1))
    server.add_generic_rpc_handlers([service.handlers()])
    address = os.path.join(os.environ["PLUGIN_UNIX_SOCKET_DIR"], "socket")
    server.add_insecure_port("unix:" + address)
    server.start()
    status = 1
    try:
        print(f"1|{_VERSION}|unix|{address}|grpc", flush=True)
        sys.stdout = sys.stderr
        while os.read(0, 4096):  # the host holds the other end of stdin for as long as it lives
            pass
        status = 0
    except BaseException:  # noqa: BLE001
        # A signal's handler has raised this, as the usual one does KeyboardInterrupt.
        traceback.print_exc()
    finally:
        sys.stderr.flush()
        os._exit(status)  # a plain exit would wait for a product that hangs


class _BadProduct(Exception):
    """The function has returned something that is no product."""


@contextmanager
def _reporting(context: grpc.ServicerContext) -> Iterator[None]:
    """Turn whatever the script's code raises into the error of the call.

    gRPC itself catches only Exception. After SystemExit or KeyboardInterrupt it would never answer.
    """
    try:
        yield
    except _BadProduct as error:
        context.abort(grpc.StatusCode.UNKNOWN, str(error))
    except BaseException as error:  # noqa: BLE001
        traceback.print_exc()
        context.abort(grpc.StatusCode.UNKNOWN, _cause(error))


def _cause(error: BaseException) -> str:
    """Describe an exception in a text that gRPC can send: short, and valid UTF-8."""
    text = type(error).__name__
    if isinstance(error, SystemExit):
        text = f"it called sys.exit({error.code!r})"
    elif str(error):
        text += f": {error}"
    return text[:_LONGEST_CAUSE].encode(errors="backslashreplace").decode()


class _Service:
    """The calls of operator.proto."""

    def __init__(
        self,
        matrix: Any,
        n: int | None,
        float32: bool,
        spectrum: tuple[float, float] | None,
        fields: ArrayLike | None,
        entries: bool | None,
    ) -> None:
        if hasattr(matrix, "shape"):
            if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
                raise ValueError(f"a matrix of shape {matrix.shape} is not square")
            self.n = int(matrix.shape[0])
            self.function: Callable[[NDArray[Any]], ArrayLike] = lambda x: matrix @ x
        elif n is None:
            raise ValueError("a function needs the dimension n")
        else:
            self.n = int(n)
            self.function = matrix
        if entries and not hasattr(matrix, "tocoo"):
            raise ValueError("only a SciPy sparse matrix has entries to hand over")
        self.sparse: Any = matrix if hasattr(matrix, "tocoo") and entries is not False else None
        self.float32 = float32
        self.spectrum = spectrum
        self.linear_term = fields
        self.shared: bytes | mmap.mmap = b""

    def handlers(self) -> grpc.GenericRpcHandler:
        calls = {
            "Describe": grpc.unary_unary_rpc_method_handler(self.describe, _decode, _encode),
            "Apply": grpc.stream_stream_rpc_method_handler(self.apply, _decode, _encode),
            "ApplyShared": grpc.unary_unary_rpc_method_handler(self.apply_shared, _decode, _encode),
            "Entries": grpc.unary_stream_rpc_method_handler(self.entries, _decode, _encode),
            "Fields": grpc.unary_stream_rpc_method_handler(self.fields, _decode, _encode),
        }
        return grpc.method_handlers_generic_handler("entrosdp.plugin.v1.Operator", calls)

    def describe(self, request: _Message, context: grpc.ServicerContext) -> _Message:
        token = bytes(request.get(_SHARED_TOKEN, b""))
        try:
            shared = bool(token) and os.pread(_SHARED_DESCRIPTOR, len(token), 0) == token
        except OSError:
            shared = False
        description: _Message = {
            _DIMENSION: self.n,
            _SHARED_MEMORY: shared,
            _HAS_ENTRIES: self.sparse is not None,
            _HAS_FIELDS: self.linear_term is not None,
        }
        with _reporting(context):
            description[_ACCEPTS_FLOAT32] = bool(self.float32)
            if self.spectrum is not None:
                description[_SPECTRUM] = _encode({_LOW: float(self.spectrum[0]), _HIGH: float(self.spectrum[1])})
        return description

    def block(self, encoded_shape: memoryview, buffer: bytes | mmap.mmap, offset: int = 0) -> NDArray[Any]:
        shape = _decode(encoded_shape)
        dtype = "<f4" if shape.get(_FLOAT32) else "<f8"
        columns: int = shape[_COLUMNS]
        return np.frombuffer(buffer, dtype, self.n * columns, offset).reshape(self.n, columns)

    def multiply(self, x: NDArray[Any], context: grpc.ServicerContext) -> NDArray[Any]:
        x.flags.writeable = False
        with _reporting(context):
            product = np.asarray(self.function(x))
            is_flat_column = x.shape[1] == 1 and product.shape == (self.n,)
            if product.shape != x.shape and not is_flat_column:
                raise _BadProduct(f"the product has the wrong size: {product.shape} for a block of {x.shape}")
            if product.dtype.kind not in "fiub":
                raise _BadProduct(f"the product has the type {product.dtype}, and must be real")
        return product.reshape(x.shape)

    def apply(self, stream: Iterable[_Message], context: grpc.ServicerContext) -> Iterator[_Message]:
        requests = list(stream)
        data = b"".join(request.get(_APPLY_DATA, b"") for request in requests)
        x = self.block(requests[0][_APPLY_SHAPE], data)
        yield from _chunks(self.multiply(x, context), x.dtype)

    def apply_shared(self, request: _Message, context: grpc.ServicerContext) -> _Message:
        if len(self.shared) != request[_FILE_SIZE]:
            self.shared = mmap.mmap(_SHARED_DESCRIPTOR, request[_FILE_SIZE])
        x = self.block(request[_SHARED_SHAPE], self.shared, request.get(_INPUT_OFFSET, 0))
        output = self.block(request[_SHARED_SHAPE], self.shared, request.get(_OUTPUT_OFFSET, 0))
        output[:] = self.multiply(x, context)
        return {}

    def fields(self, _request: _Message, context: grpc.ServicerContext) -> Iterator[_Message]:
        with _reporting(context):
            values = np.asarray(self.linear_term, "<f8")
        yield from _chunks(values, values.dtype)

    def entries(self, _request: _Message, context: grpc.ServicerContext) -> Iterator[_Message]:
        with _reporting(context):
            coo = self.sparse.tocoo()
            upper = coo.row <= coo.col
            parts = {
                _ENTRY_ROWS: coo.row[upper].astype("<i4"),
                _ENTRY_COLUMNS: coo.col[upper].astype("<i4"),
                _ENTRY_VALUES: coo.data[upper].astype("<f8"),
            }
        count = _CHUNK_BYTES // 16  # two int32 and a float64 each
        for first in range(0, len(parts[_ENTRY_VALUES]), count):
            yield {number: part[first:first + count].tobytes() for number, part in parts.items()}


def _chunks(values: NDArray[Any], dtype: DTypeLike) -> Iterator[_Message]:
    data = np.ascontiguousarray(values, dtype).reshape(-1).view(np.uint8)
    for first in range(0, len(data), _CHUNK_BYTES):
        yield {_CHUNK_DATA: data[first:first + _CHUNK_BYTES].tobytes()}


# The protobuf encoding is written out, since generated code would tie this file to one version of protobuf.
# A field is its number and its wire type in one varint, and then its value. A field that is 0 may be left out.

_VARINT, _FIXED64, _BYTES, _FIXED32 = 0, 1, 2, 5


def _varint(value: int) -> bytes:
    data = bytearray()
    while value > 127:
        data.append(value & 127 | 128)
        value >>= 7
    return bytes(data) + bytes([value])


def _encode(message: _Message) -> bytes:
    parts = []
    for number, value in message.items():
        if isinstance(value, float):
            parts += [_varint(number << 3 | _FIXED64), struct.pack("<d", value)]
        elif isinstance(value, bytes):
            parts += [_varint(number << 3 | _BYTES), _varint(len(value)), value]
        else:
            parts += [_varint(number << 3 | _VARINT), _varint(int(value))]
    return b"".join(parts)


def _decode(encoded: bytes | memoryview) -> _Message:
    data = memoryview(encoded)
    at = 0
    message: _Message = {}

    def varint() -> int:
        nonlocal at
        value = shift = 0
        while True:
            byte = data[at]
            at += 1
            value |= (byte & 127) << shift
            shift += 7
            if byte < 128:
                return value

    while at < len(data):
        number, kind = divmod(varint(), 8)
        if kind == _VARINT:
            message[number] = varint()
        else:
            length = varint() if kind == _BYTES else {_FIXED64: 8, _FIXED32: 4}[kind]
            message[number] = data[at:at + length]
            at += length
    return message
