"""Recognises a model that is a quadric or a torus, however it is written or placed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....scene.expression import Expression, Value, in_order

Matrix = NDArray[np.float64]  # symmetric, over (x, y, z, 1)


@dataclass(frozen=True)
class _Term:
    """plain + factor * sqrt(rooted)"""

    plain: Matrix
    degree: int
    factor: float = 0.0
    rooted: Matrix | None = None

    def times(self, k: float) -> "_Term":
        return _Term(self.plain * k, self.degree, self.factor * k, self.rooted)


def _constant(k: float) -> _Term:
    return _Term(np.diag([0, 0, 0, k]).astype(float), 0)


def _linear(term: _Term) -> Matrix:
    return np.asarray(term.plain[3] * (2, 2, 2, 1))


def _product(a: _Term, b: _Term) -> _Term | None:
    a, b = sorted((a, b), key=lambda term: term.degree)
    if not a.degree:
        return b.times(a.plain[3, 3])
    if (
        a.rooted is not None
        and a.rooted is b.rooted
        and not (a.plain[:3].any() or b.plain[:3].any())
    ):
        p, q = a.plain[3, 3], b.plain[3, 3]
        plain = a.factor * b.factor * a.rooted + _constant(p * q).plain
        return _Term(plain, 2, p * b.factor + q * a.factor, a.rooted)
    if b.degree > 1:
        return None
    outer = np.outer(_linear(a), _linear(b))
    return _Term((outer + outer.T) / 2, 2)


def _combine(op: str, a: _Term, b: _Term | None = None) -> _Term | None:
    if op == "SQRT" and a.rooted is None:
        is_never_negative = np.linalg.eigvalsh(a.plain)[0] >= -1e-12 * abs(a.plain).max()
        return _Term(np.zeros((4, 4)), 2, 1.0, a.plain) if is_never_negative else None
    if not b:
        return None
    if op == "MULTIPLY":
        return _product(a, b)
    if op == "DIVIDE" and not b.degree:
        return a.times(1 / b.plain[3, 3])
    if op in ("ADD", "SUBTRACT") and (a.rooted is None or b.rooted is None or a.rooted is b.rooted):
        b = b.times(1 if op == "ADD" else -1)
        rooted = b.rooted if a.rooted is None else a.rooted
        return _Term(a.plain + b.plain, max(a.degree, b.degree), a.factor + b.factor, rooted)
    return None


def as_quadrics(model: Value, centre: Matrix) -> list[Matrix] | None:
    """[P] for a model that is P, and [P, Q] for P + sqrt(Q) or P - sqrt(Q), about `centre`."""
    terms: dict[Value, _Term] = {}
    for each in in_order([model]):
        term: _Term | None
        if each.op == "COORDINATE":
            plain = _constant(centre[each.data]).plain
            plain[3, each.data] = plain[each.data, 3] = 0.5
            term = _Term(plain, 1)
        elif len(each.inputs) <= 2:
            term = _combine(
                each.op,
                *(terms[v] if isinstance(v, Expression) else _constant(v) for v in each.inputs),
            )
        else:
            return None
        if not term or not (abs(term.plain).max() < 1e12 and abs(term.factor) < 1e6):
            return None
        terms[each] = term
    if not (whole := terms.get(model)):
        return None
    if whole.rooted is None or not whole.factor:
        return [whole.plain]
    # A ray's quartic needs a leading term in every direction.
    bends = np.linalg.eigvalsh(whole.plain[:3, :3])
    if bends[0] * bends[2] <= 0 or abs(bends).min() < 0.01 * abs(bends).max():
        return None
    return [whole.plain / bends[1], whole.rooted * (whole.factor / bends[1]) ** 2]
