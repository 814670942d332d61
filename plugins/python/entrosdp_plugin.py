"""Serve a symmetric matrix to entrosdp. Needs NumPy and grpcio.

    from entrosdp_plugin import serve
    serve(lambda x: kernel(x), n=1000)    # a function of an n×k array
    serve(operator)                       # a SciPy LinearOperator or sparse matrix, or an array

Run the script as `entrosdp maxcut --plugin script.py`. Print nothing to stdout
before serve; what goes to stderr arrives in the host's log.
"""

import mmap
import os
import struct
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np

__all__ = ["serve"]

_VERSION = 1
_SHARED_DESCRIPTOR = 3
_CHUNK_BYTES = 1 << 20


def serve(matrix, n=None, *, float32=False, spectrum=None, fields=None, entries=None):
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
    print(f"1|{_VERSION}|unix|{address}|grpc", flush=True)
    sys.stdout = sys.stderr
    while os.read(0, 4096):  # the host holds the other end of stdin for as long as it lives
        pass
    sys.stderr.flush()
    os._exit(0)  # a plain exit would wait for a product that hangs


class _Service:
    """The calls of operator.proto, whose messages are dicts from field numbers to values here."""

    def __init__(self, matrix, n, float32, spectrum, fields, entries):
        if hasattr(matrix, "shape"):
            if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
                raise ValueError(f"a matrix of shape {matrix.shape} is not square")
            self.n, self.function = int(matrix.shape[0]), lambda x: matrix @ x
        elif n is None:
            raise ValueError("a function needs the dimension n")
        else:
            self.n, self.function = int(n), matrix
        if entries and not hasattr(matrix, "tocoo"):
            raise ValueError("only a SciPy sparse matrix has entries to hand over")
        self.sparse = matrix if hasattr(matrix, "tocoo") and entries is not False else None
        self.float32, self.spectrum, self.linear_term = float32, spectrum, fields
        self.shared = b""

    def handlers(self):
        return grpc.method_handlers_generic_handler("entrosdp.plugin.v1.Operator", {
            "Describe": grpc.unary_unary_rpc_method_handler(self.describe, _decode, _encode),
            "Apply": grpc.stream_stream_rpc_method_handler(self.apply, _decode, _encode),
            "ApplyShared": grpc.unary_unary_rpc_method_handler(self.apply_shared, _decode, _encode),
            "Entries": grpc.unary_stream_rpc_method_handler(self.entries, _decode, _encode),
            "Fields": grpc.unary_stream_rpc_method_handler(self.fields, _decode, _encode),
        })

    def describe(self, request, _context):
        token = bytes(request.get(1, b""))
        try:
            shared = bool(token) and os.pread(_SHARED_DESCRIPTOR, len(token), 0) == token
        except OSError:
            shared = False
        description = {1: self.n, 2: bool(self.float32), 4: shared, 5: self.sparse is not None, 6: self.linear_term is not None}
        if self.spectrum is not None:
            description[3] = _encode({1: float(self.spectrum[0]), 2: float(self.spectrum[1])})
        return description

    def block(self, shape, buffer, offset=0):
        shape = _decode(shape)
        dtype = "<f4" if shape.get(2) else "<f8"
        return np.frombuffer(buffer, dtype, self.n * shape[1], offset).reshape(self.n, shape[1])

    def multiply(self, x, context):
        x.flags.writeable = False
        try:
            product = np.asarray(self.function(x))
        except Exception as error:
            traceback.print_exc()
            context.abort(grpc.StatusCode.UNKNOWN, f"{type(error).__name__}: {error}")
        if product.shape != x.shape and (x.shape[1] > 1 or product.shape != (self.n,)):
            context.abort(grpc.StatusCode.UNKNOWN, f"the product has the wrong size: {product.shape} for a block of {x.shape}")
        if product.dtype.kind not in "fiub":
            context.abort(grpc.StatusCode.UNKNOWN, f"the product has the type {product.dtype}, and must be real")
        return product.reshape(x.shape)

    def apply(self, requests, context):
        requests = list(requests)
        x = self.block(requests[0][1], b"".join(request.get(2, b"") for request in requests))
        yield from _chunks(self.multiply(x, context), x.dtype)

    def apply_shared(self, request, context):
        if len(self.shared) != request[2]:
            self.shared = mmap.mmap(_SHARED_DESCRIPTOR, request[2])
        x = self.block(request[1], self.shared, request.get(3, 0))
        self.block(request[1], self.shared, request.get(4, 0))[:] = self.multiply(x, context)
        return {}

    def fields(self, _request, _context):
        yield from _chunks(self.linear_term, "<f8")

    def entries(self, _request, _context):
        coo = self.sparse.tocoo()
        upper = coo.row <= coo.col
        parts = coo.row[upper].astype("<i4"), coo.col[upper].astype("<i4"), coo.data[upper].astype("<f8")
        count = _CHUNK_BYTES // 16
        for first in range(0, len(parts[0]), count):
            yield {number: part[first:first + count].tobytes() for number, part in enumerate(parts, 1)}


def _chunks(values, dtype):
    data = np.ascontiguousarray(values, dtype).reshape(-1).view(np.uint8)
    for first in range(0, len(data), _CHUNK_BYTES):
        yield {1: data[first:first + _CHUNK_BYTES].tobytes()}


# The protobuf encoding is written out, since generated code would tie this file to one version of protobuf.

def _varint(value):
    data = bytearray()
    while value > 127:
        data.append(value & 127 | 128)
        value >>= 7
    return bytes(data) + bytes([value])


def _encode(message):
    parts = []
    for number, value in message.items():
        if isinstance(value, float):
            parts += [_varint(number << 3 | 1), struct.pack("<d", value)]
        elif isinstance(value, bytes):
            parts += [_varint(number << 3 | 2), _varint(len(value)), value]
        else:
            parts += [_varint(number << 3), _varint(int(value))]
    return b"".join(parts)


def _decode(data):
    data, at, message = memoryview(data), 0, {}

    def varint():
        nonlocal at
        value = shift = 0
        while True:
            byte = data[at]
            value, shift, at = value | (byte & 127) << shift, shift + 7, at + 1
            if byte < 128:
                return value

    while at < len(data):
        number, kind = divmod(varint(), 8)
        if kind == 0:
            message[number] = varint()
        else:
            length = varint() if kind == 2 else {1: 8, 5: 4}[kind]
            message[number], at = data[at:at + length], at + length
    return message
