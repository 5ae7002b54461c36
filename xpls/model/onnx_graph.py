"""Expressions as an ONNX graph, in float64 throughout."""

from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import numpy as np
from scipy.sparse import csc_array, issparse

from xpls.core.expression import Expression
from xpls.core.messages import require

PRODUCER = "xpls"
INPUT = "spectra"
# Old enough for the runtimes inside instruments.
OPSET, IR_VERSION = 13, 7
ATTRIBUTES: dict[str, dict[str, Any]] = {
    "Concat": {"axis": 1},
    "Gather": {"axis": 1},
    "ReduceMax": {"axes": [1]},
    "Softmax": {"axis": 1},
}
# A sparse matrix is written in full if some column has more than this share of its rows.
BANDED = 1 / 8


def onnx_bytes(x: Expression, outputs: Mapping[str, Expression], about: Mapping[str, str]) -> bytes:
    """The file that takes rows `x` to the outputs, with metadata `about` them."""
    onnx = require("onnx", "onnx")
    graph = _Graph(onnx, {x: INPUT})
    for name, result in outputs.items():
        graph.nodes.append(onnx.helper.make_node("Identity", [graph.name_of(result)], [name]))

    def rows(name: str, values: Expression) -> Any:
        shape = ["sample", values.width]
        return onnx.helper.make_tensor_value_info(name, onnx.TensorProto.DOUBLE, shape)

    results = [rows(name, result) for name, result in outputs.items()]
    model = onnx.helper.make_model(
        onnx.helper.make_graph(graph.nodes, PRODUCER, [rows(INPUT, x)], results, graph.constants),
        producer_name=PRODUCER,
        producer_version=version("xpls"),
        opset_imports=[onnx.helper.make_opsetid("", OPSET)],
        ir_version=IR_VERSION,
    )
    onnx.helper.set_model_props(model, dict(about))
    onnx.checker.check_model(model, full_check=True)
    return bytes(model.SerializeToString())


def is_own_graph(content: bytes) -> bool:
    """Whether these are the bytes of a file from `onnx_bytes`."""
    try:
        return bool(require("onnx", "onnx").load_from_string(content).producer_name == PRODUCER)
    except require("google.protobuf.message", "onnx").DecodeError:
        return False


class _Graph:
    """The nodes and constants so far. Each expression is written once."""

    def __init__(self, onnx: Any, names: dict[Expression, str]) -> None:
        self._onnx, self._names = onnx, names
        self.nodes: list[Any] = []
        self.constants: list[Any] = []

    def name_of(self, value: Any) -> str:
        """The name of an expression or a constant, which is written if it is new."""
        if not isinstance(value, Expression):
            name, kind = f"constant{len(self.constants)}", value.dtype.kind
            array = np.ascontiguousarray(value, np.int64 if kind in "iu" else np.float64)
            self.constants.append(self._onnx.numpy_helper.from_array(array, name))
            return name
        if value not in self._names:
            self._names[value] = self._write(value)
        return self._names[value]

    def _write(self, x: Expression) -> str:
        if x.operation == "Product" and issparse(x.operands[1]):
            return self.name_of(_sparse_product(*x.operands))
        # onnxruntime would fuse a MatMul with a factor beside it, and round that to float32.
        operation = "Gemm" if x.operation == "Product" else x.operation
        inputs = [self.name_of(operand) for operand in x.operands]
        name = f"{operation.lower()}{len(self.nodes)}"
        attributes = ATTRIBUTES.get(operation, {})
        self.nodes.append(
            self._onnx.helper.make_node(operation, inputs, [name], name, x.title, **attributes)
        )
        return name


def _sparse_product(x: Expression, matrix: "csc_array[Any]") -> Expression:
    """A banded product as a sum over the places in its windows, which keeps the file small."""
    matrix = csc_array(matrix)
    counts = np.diff(matrix.indptr)
    if not 0 < counts.max() <= max(BANDED * x.width, 1):
        return x @ matrix.toarray()
    terms = []
    for place in range(counts.max()):
        entries = np.minimum(matrix.indptr[:-1] + place, matrix.nnz - 1)
        factors = np.where(place < counts, matrix.data[entries], 0.0)
        terms.append(x.columns(matrix.indices[entries]) * factors)
    return _total(terms)


def _total(terms: list[Expression]) -> Expression:
    """The sum by halves, so that a wide window does not make a deep graph."""
    half = len(terms) // 2
    return _total(terms[:half]) + _total(terms[half:]) if half else terms[0]
