"""The same greedy and the same bounds, with all points of a sweep in stacked NumPy calls."""

import os

# The threads take chunks of points, which is faster here than giving them to BLAS.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from fin_input import anchor, load, queries, size, terms, threads, timed, training, training_counts
from scipy.sparse import diags
from scipy.sparse.linalg import splu, spsolve_triangular

CHUNK = 256
pool = ThreadPoolExecutor(threads)


def factor(theta):
    matrix = sum(weight * term for weight, term in zip(theta, terms))
    return matrix, splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})


def coefficients(points):
    return np.insert(points, 4, 1.0, axis=1)


class Model:
    def __init__(self, operators, rhs, residual):
        self.operators = np.ascontiguousarray(operators).reshape(6, -1)
        self.rhs, self.first, self.rest = rhs, residual[:, 0].copy(), residual[:, 1:].T.copy()

    def chunk(self, points):
        theta, n = coefficients(points), len(self.rhs)
        c = np.linalg.solve((theta @ self.operators).reshape(len(points), n, n), self.rhs)
        r = (c[:, :, None] * theta[:, None, :]).reshape(len(points), -1) @ self.rest - self.first
        square, alpha = np.einsum("ij,ij->i", r, r), (theta / anchor).min(axis=1)
        return np.array([c @ self.rhs, square / alpha, np.sqrt(square / np.einsum("ij,ij->i", c, c)) / alpha])

    def many(self, points):
        """Rows of values, output bounds and relative state bounds."""
        return np.hstack(list(pool.map(self.chunk, np.array_split(points, -(-len(points) // CHUNK)))))


def build(points):
    product, lu = factor(anchor)
    lower = (lu.L @ diags(np.sqrt(lu.U.diagonal()))).tocsr()
    order = np.argsort(lu.perm_r)
    basis, operators = np.zeros((size, len(load))), np.zeros((6, size, size))
    directions, residual = np.zeros((6 * size + 1, len(load))), np.zeros((6 * size + 1, 6 * size + 1))

    def add_to_residual(block, known):
        block, end = spsolve_triangular(lower, block[order]), known + block.shape[1]
        mixing = np.eye(end - known)
        for _ in range(2):
            parts = directions[:known] @ block
            block, triangle = np.linalg.qr(block - directions[:known].T @ parts)
            residual[:known, known:end] += parts @ mixing
            mixing = triangle @ mixing
        directions[known:end], residual[known:end, known:end] = block.T, mixing

    add_to_residual(load[:, None], 0)
    worst = (coefficients(points) / anchor).min(axis=1).argmin()
    for n in range(1, size + 1):
        v = factor(coefficients(points[[worst]])[0])[1].solve(load)
        for _ in range(2):
            v -= (basis[: n - 1] @ (product @ v)) @ basis[: n - 1]
        basis[n - 1] = v / np.sqrt(v @ (product @ v))
        images = np.column_stack([term @ basis[n - 1] for term in terms])
        operators[:, :n, n - 1] = operators[:, n - 1, :n] = (basis[:n] @ images).T
        add_to_residual(images, 6 * n - 5)
        model = Model(operators[:, :n, :n], basis[:n] @ load, residual[: 6 * n + 1, : 6 * n + 1])
        worst = model.many(points)[2].argmax()
    return model


builds = [timed(lambda: build(training[:count])) for count in training_counts]
model = builds[0][1]
batch, answers = timed(lambda: model.many(queries), 3)
single, _ = timed(lambda: [model.chunk(point[None]) for point in queries[:2000]], 3)
print(
    json.dumps(
        {
            "version": np.__version__,
            "build": [seconds for seconds, _ in builds],
            "batch": batch / len(queries),
            "single": single / 2000,
            "value": answers[0, 0],
            "bound": answers[1, 0],
        }
    )
)
