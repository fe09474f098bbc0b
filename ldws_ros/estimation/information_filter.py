"""An information filter whose noise has heavy tails.

A road is mostly smooth, with a rare kink or step, and no Gaussian prior allows for both. So the prior is kept apart from
what was measured, and weighed anew in each update. A term of it is only fused for good when its state is retired.
"""

import numpy as np

from ldws_ros.util.arrays import Array

from ldws_ros.estimation.tuning import ROAD
_ROUNDS = ROAD.rounds


class InformationFilter:
    def __init__(self, prior: Array, prior_std: Array, widest: Array) -> None:
        """Each row of `prior` times the state is near zero. `widest` is the std of a state that nothing tells of."""
        self._prior, self._prior_variance = prior, prior_std**2
        self._damping = np.diag(widest**-2.0)
        self.state: Array = np.zeros(len(widest))
        self.covariance: Array = np.diag(widest**2)  # after the last update, with the prior
        # The cost of moving the state by `step` is `step @ information @ step / 2 - pull @ step`.
        self._information: Array = np.zeros_like(self._damping)
        self._pull: Array = np.zeros_like(self.state)

    def assume(self, index: int, value: float, std: float) -> None:
        """Replaces what is known of one state."""
        self._marginalise(np.array([index]))
        self.state[index], self._information[index, index] = value, std**-2

    def predict(self, state: Array, backwards: Array, noise: Array) -> None:
        """`backwards` is the Jacobian from the new state to the old, and `noise` the variances that are added."""
        self.state, information = state, backwards.T.dot(self._information).dot(backwards)
        noisy, pull = noise.nonzero()[0], self._pull.dot(backwards)
        shared = information[noisy]
        gain = np.linalg.solve(shared[:, noisy] + np.diag(1 / noise[noisy]), shared).T
        information -= gain.dot(shared)
        self._information, self._pull = (information + information.T) / 2, pull - gain.dot(pull[noisy])

    def retire(self, indices: Array) -> None:
        """Forgets some states, and keeps what they have told of the others."""
        terms = self._prior[:, indices].any(axis=1)
        rows = self._prior[terms]
        residual = -rows.dot(self.state)
        weighted = rows.T * _weights(residual, self._prior_variance[terms])
        self._information += weighted.dot(rows)
        self._pull += weighted.dot(residual)
        self._marginalise(indices)

    def reorder(self, order: Array) -> None:
        self.state, self._pull = self.state[order], self._pull[order]
        self._information = self._information[order][:, order]
        self.covariance = self.covariance[order][:, order]

    def update(self, jacobian: Array, innovation: Array, variance: Array, slack: Array) -> Array:
        """Fuses measurements, and gives the step that the state has taken.

        `slack` is how far each term of the prior is first taken to be from zero, so that a sudden change can be found.
        """
        count, rows = len(innovation), np.concatenate([jacobian, self._prior])
        misses = np.concatenate([innovation, -self._prior.dot(self.state)])
        # A term that is uncertain may be large, although its likeliest value is not.
        uncertainty = np.einsum("ij,ij->i", self._prior.dot(self.covariance), self._prior)
        widened = self._prior_variance + np.minimum(uncertainty / 2, 5 * self._prior_variance)
        variances, residual = np.concatenate([variance, widened]), np.concatenate([0 * variance, misses[count:] + slack])
        known = self._information + self._damping
        for number in range(1, _ROUNDS + 1):
            weighted = rows.T * _weights(residual, variances)
            information, pull = known + weighted.dot(rows), self._pull + weighted.dot(misses)
            if number < _ROUNDS:
                residual = misses - rows.dot(np.linalg.solve(information, pull))
        self.covariance = np.linalg.inv(information)
        step: Array = self.covariance.dot(pull)
        self.state = self.state + step
        self._information += weighted[:, :count].dot(jacobian)
        self._pull += weighted[:, :count].dot(innovation) - self._information.dot(step)
        return step

    def std_of(self, row: Array) -> float:
        return float(abs(row.dot(self.covariance).dot(row)) ** 0.5)

    def _marginalise(self, indices: Array) -> None:
        shared = self._information[indices]
        gain = np.linalg.solve((shared + self._damping[indices])[:, indices], shared).T
        self._pull -= gain.dot(self._pull[indices])
        self._information -= gain.dot(shared)
        self._pull[indices] = self._information[indices] = self._information[:, indices] = 0.0


def _weights(residual: Array, variance: Array) -> Array:
    """Cauchy's distribution, as weights: the farther off a term is, the less it pulls."""
    return np.asarray(1 / (variance + residual * residual))
