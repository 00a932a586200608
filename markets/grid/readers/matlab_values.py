"""Working out the simple arithmetic with which case files convert their units. Nothing is ever executed."""

import ast
import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]
Lookup = Callable[[str], Matrix]

LONGEST_EXPRESSION = 300
PARTING_BLANK = re.compile(r"(?<=[\w.)]) (?=[-+]?(?:[\w(]|\.\d))")  # `[1 -2]` holds two values, `[1 - 2]` one.
FUNCTIONS = {"sqrt": np.sqrt, "abs": np.abs, "sin": np.sin, "cos": np.cos, "tan": np.tan, "acos": np.arccos}
# Before parsing, the element-by-element `.*` and `./` become Python's `@` and `//`, which bind as tightly.
OPERATIONS = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.MatMult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.divide,
    ast.Pow: np.power,
}


class Unsupported(Exception):
    """More MATLAB than this module knows."""


def evaluate(expression: str, lookup: Lookup) -> Matrix:
    """The value, always as a matrix."""
    with np.errstate(all="ignore"):
        try:
            return _value(_parsed(expression), lookup)
        except (ValueError, IndexError, OverflowError):
            raise Unsupported from None


def assign(matrix: Matrix, target: str, value: Matrix, lookup: Lookup) -> None:
    """Carry out `name(rows, columns) = value`."""
    node = _parsed(target)
    if not isinstance(node, ast.Call):
        raise Unsupported
    try:
        matrix[_selection(node, matrix, lookup)] = value
    except (ValueError, IndexError, OverflowError):
        raise Unsupported from None


def _parsed(expression: str) -> ast.expr:
    if len(expression) > LONGEST_EXPRESSION or expression.count("^") > 1:  # MATLAB's powers bind from the left.
        raise Unsupported
    text = " ".join(expression.split())
    text = re.sub(r"\[[^\[\]]*\]", lambda row: PARTING_BLANK.sub(",", row[0]), text)
    text = re.sub(r"(?<=[(,]) ?: ?(?=[,)])", "_all", text)
    text = text.replace(".*", "@").replace("./", "//").replace(".^", "^").replace("^", "**")
    with warnings.catch_warnings(action="ignore"):
        try:
            return ast.parse(text, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise Unsupported from None


def _value(node: ast.expr, lookup: Lookup) -> Matrix:
    match node:
        case ast.Constant(int() | float() as number):
            return np.array([[float(number)]])
        case ast.Name() | ast.Attribute(ast.Name()):
            return lookup(ast.unparse(node))
        case ast.List(items) if items:
            return np.array([[_value(item, lookup).item() for item in items]])
        case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
            return _value(operand, lookup) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left, operation, right) if type(operation) in OPERATIONS:
            return _combined(_value(left, lookup), operation, _value(right, lookup))
        case ast.Call(ast.Name(name), [argument]) if name in FUNCTIONS:
            return FUNCTIONS[name](_value(argument, lookup))
        case ast.Call(function):
            matrix = _value(function, lookup)
            return matrix[_selection(node, matrix, lookup)]
    raise Unsupported


def _combined(left: Matrix, operation: ast.operator, right: Matrix) -> Matrix:
    if right.size > 1:
        is_matrix_algebra = isinstance(operation, ast.Div | ast.Pow) or (
            isinstance(operation, ast.Mult) and left.size > 1
        )
        if is_matrix_algebra or (left.size > 1 and left.shape != right.shape):
            raise Unsupported
    return OPERATIONS[type(operation)](left, right)


def _selection(call: ast.Call, matrix: Matrix, lookup: Lookup) -> Any:
    if len(call.args) != len(matrix.shape):
        raise Unsupported
    places = []
    for argument, size in zip(call.args, matrix.shape, strict=True):
        is_all = isinstance(argument, ast.Name) and argument.id == "_all"
        numbers = np.arange(1, size + 1) if is_all else _value(argument, lookup).ravel()
        if len(numbers) > size or not np.isin(numbers, np.arange(1, size + 1)).all():
            raise Unsupported
        places.append(numbers.astype(int) - 1)
    return np.ix_(*places)
