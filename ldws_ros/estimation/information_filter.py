"""An information filter whose noise has heavy tails.

A road is mostly smooth, with a rare kink or step, and no Gaussian prior allows for both. So the prior is kept apart
from what was measured, and weighed anew in each update. A term is only fused for good when its state is forgotten.
"""

from typing import NamedTuple

import numpy as np

from ldws_ros.util.arrays import Array


class Prior(NamedTuple):
    """Each row times the state is near zero."""

    rows: Array
    variances: Array  # the squared scales of their Cauchy distributions
    shares: Array  # with which each counts


class _SparseRows:
    """Products with rows that touch only a few states each, summed over the pairs of their entries."""

    def __init__(self, rows: Array) -> None:
        self._count, self._size = rows.shape
        terms, states = np.nonzero(rows)
        entries = rows[terms, states]
        one, other = np.nonzero(terms[:, None] == terms)
        self._terms, self._products = terms[one], entries[one] * entries[other]
        self._places = states[one] * self._size + states[other]  # in a flattened matrix

    def information(self, weights: Array) -> Array:
        """`rows.T @ diag(weights) @ rows`."""
        size = self._size
        return np.bincount(self._places, weights[self._terms] * self._products, size * size).reshape(size, size)

    def variances(self, covariance: Array) -> Array:
        """The diagonal of `rows @ covariance @ rows.T`."""
        return np.bincount(self._terms, covariance.take(self._places) * self._products, self._count)


class InformationFilter:
    def __init__(self, prior: Prior, widest: Array, gate: float) -> None:
        """`widest` is the std of a state that nothing tells of."""
        self._prior, self._damping, self._gate = prior, widest**-2.0, gate
        self._sparse = _SparseRows(prior.rows)
        self.state: Array = np.zeros(len(widest))
        self.covariance: Array = np.diag(widest**2)  # after the last update, with the prior
        # The cost of moving the state by `step` is `step @ information @ step / 2 - pull @ step`.
        self._information: Array = np.zeros_like(self.covariance)
        self._pull: Array = np.zeros_like(self.state)

    def assume(self, index: int, value: float, std: float) -> None:
        """Replaces what is known of one state."""
        self._add_noise(np.array([index]), self._damping[[index]])
        self.state[index], self._information[index, index] = value, std**-2

    def loosen(self, index: int, std: float) -> None:
        self._add_noise(np.array([index]), np.array([std**-2]))

    def predict(self, state: Array, backwards: Array, noisy: Array, noise: Array) -> None:
        """`backwards` is the Jacobian from the new state to the old. The `noisy` states gain the variances `noise`."""
        self.state, self._pull = state, self._pull.dot(backwards)
        self._information = backwards.T.dot(self._information).dot(backwards)
        self._add_noise(noisy, 1 / noise)

    def fuse_prior(self, terms: Array | slice) -> None:
        """For terms whose states are about to be forgotten."""
        rows = self._prior.rows[terms]
        misses = rows.dot(self.state)
        weighted = rows.T * (self._prior.shares[terms] / (self._prior.variances[terms] + misses * misses))
        self._information += weighted.dot(rows)
        self._pull -= weighted.dot(misses)

    def forget(self, indices: Array) -> None:
        """Keeps what these states have told of the others."""
        self.fuse_prior(np.flatnonzero(self._prior.rows[:, indices].any(axis=1)))
        self._add_noise(indices, self._damping[indices])
        self._pull[indices] = self._information[indices] = self._information[:, indices] = 0.0

    def reorder(self, order: Array) -> None:
        self.state, self._pull = self.state[order], self._pull[order]
        self._information = self._information.take(order, 0).take(order, 1)

    def update(self, jacobian: Array, innovation: Array, variance: Array, jumps: int = 0) -> Array:
        """Fuses measurements, and gives the step that the state has taken.

        Measurements and prior are weighed alike: the farther off a term is after a first round, the less it pulls.
        The prior's first `jumps` terms may have jumped by any amount, which counts if it passes the gate.
        """
        prior, sparse = self._prior, self._sparse
        straying = prior.rows.dot(self.state)
        known = self._information.copy()
        known.flat[:: len(known) + 1] += self._damping
        stiffness = prior.shares / (prior.variances + straying * straying)
        stiffness[:jumps] = 0.0
        weighted = jacobian.T / variance
        covariance = np.linalg.inv(known + weighted.dot(jacobian) + sparse.information(stiffness))
        trial = covariance.dot(self._pull + weighted.dot(innovation) - (stiffness * straying).dot(prior.rows))
        # A term that its own prior holds near zero would never leave it. So it is judged by the share of it that was
        # measured, as in MacKay's update for sparse Bayesian learning.
        squares, uncertainty = np.square(straying + prior.rows.dot(trial)), sparse.variances(covariance)
        squares /= np.minimum(2 * np.abs(1 - stiffness * uncertainty) + 1e-4, 1.0)
        squares[:jumps] *= squares[:jumps] > self._gate**2 * uncertainty[:jumps]
        stiffness = prior.shares / (prior.variances + squares)
        weighted = jacobian.T / (variance + np.square(innovation - jacobian.dot(trial)))
        measured, pull = weighted.dot(jacobian), self._pull + weighted.dot(innovation)
        self.covariance = np.linalg.inv(known + measured + sparse.information(stiffness))
        step: Array = self.covariance.dot(pull - (stiffness * straying).dot(prior.rows))
        self.state = self.state + step
        self._information += measured
        self._pull = pull - self._information.dot(step)
        return step

    def _add_noise(self, indices: Array, inverse_variances: Array) -> None:
        shared = self._information.take(indices, 0)
        own = shared.take(indices, 1)
        own.flat[:: len(own) + 1] += inverse_variances
        gain = shared.T.dot(np.linalg.inv(own))
        self._pull -= gain.dot(self._pull[indices])
        information = self._information - gain.dot(shared)
        self._information = (information + information.T) * 0.5
