"""The text that Octave's `save` writes by default."""

import math
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import scipy

from fd_core.basics.limits import require_memory
from fd_core.files.decoding import IN_PART
from fd_core.files.formats.entry import Entry

# A variable's name, its type, the other lines of its header, and the lines up to the next one.
_VARIABLE = re.compile(
    r"^[#%] name: (.*+)\n[#%] type: (?:global )?(.*+)\n((?:[#%] (?!name: ).*+\n)*+)"
    r"((?:(?![#%] name: ).*+\n?)*+)",
    re.MULTILINE,
)
_NUMBER = re.compile(r"[^\s(),]+")


def is_octave(text: str) -> bool:
    return bool(re.match(r"([#%].*+\n){0,3}[#%] name: .*+\n[#%] type: ", text[:1000]))


def octave(text: str) -> Iterator[Entry]:
    # A number takes two letters or more, and its array grows by copying.
    require_memory(10 * len(text) + 1000 * text.count(" name: "), "Parsing this text", IN_PART)
    # For each struct or cell that is open: the prefix of its members' names, and how many remain.
    parents: list[tuple[str | None, int]] = []
    for match in _VARIABLE.finditer(text):
        name, kind, header, body = match.groups()
        while parents and parents[-1][1] <= 0:
            parents.pop()
        prefix, remaining = parents.pop() if parents else ("", 1)
        parents.append((prefix, remaining - 1))
        name = None if prefix is None else prefix + name.strip()
        facts = {key: int(value) for key, value in re.findall(r"[#%] (\w+): (\d+)", header)}
        if kind.endswith("struct"):
            members = re.search(r"length: (\d+)", header + body)
            inner = f"{name}."[:200] if name and kind == "scalar struct" else None
            parents.append((inner, int(members[1]) if members else 0))
        elif kind == "cell":
            parents.append((None, math.prod(_shape(facts, body))))
        elif name and kind.endswith("matrix") and not kind.startswith(("permutation", "null")):
            yield Entry(name, _shape(facts, body), partial(_matrix, kind, facts, body))


def _shape(facts: dict[str, int], body: str) -> tuple[int, ...]:
    if "ndims" in facts:
        return tuple(map(int, body.partition("\n")[0].split()[:32]))
    return facts["rows"], facts["columns"]


def _matrix(kind: str, facts: dict[str, int], body: str) -> Any:
    shape = _shape(facts, body)
    words = (match[0] for match in _NUMBER.finditer(body))
    numbers = np.fromiter((np.nan if word == "NA" else float(word) for word in words), float)
    dtype = complex if "complex" in kind else float
    if kind.startswith("sparse"):
        lines = numbers.reshape(facts["nnz"], 4 if dtype is complex else 3)
        values = lines[:, 2:].copy().view(dtype).ravel()
        return scipy.sparse.coo_array((values, tuple(lines[:, :2].T.astype(int) - 1)), shape)
    if "diagonal" in kind:
        places = np.arange(len(values := numbers.view(dtype).reshape(min(shape))))
        return scipy.sparse.coo_array((values, (places, places)), shape)
    if "ndims" not in facts:
        return numbers.view(dtype).reshape(shape)
    values = numbers[len(shape) :].view(dtype).reshape(shape, order="F")
    return np.moveaxis(values, 2, 0) if len(shape) == 3 else values
