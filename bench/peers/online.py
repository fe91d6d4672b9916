"""500 points arriving one at a time, against the IBIS sampler of the `particles` package."""

from typing import Any

import numpy as np
import particles
from particles import distributions, smc_samplers
from scipy.linalg.blas import dtpsv
from threadpoolctl import threadpool_limits

import contender
from contender import Array

PARTICLES = 64
PRIOR = contender.Prior()


class PlainModel(smc_samplers.StaticModel):  # type: ignore[misc]
    """What a user of the package writes: one factorization for each likelihood."""

    def terms(self, theta: Array, count: int) -> Array:
        x, y = self.data[:count, :1], self.data[:count, 1]
        return contender.scipy_terms(contender.scipy_factor(x, np.exp(theta)), y)

    def logpyt(self, thetas: Any, t: int) -> Array:
        return np.array([self.terms(theta, t + 1)[-1] for theta in thetas["log"]])

    def loglik(self, thetas: Any, t: int | None = None) -> Array:
        count = len(self.data) if t is None else t + 1
        return np.array([self.terms(theta, count).sum() if count else 0 for theta in thetas["log"]])


class CachedModel(PlainModel):
    """The same with gpsmc's trick added by hand: each particle's factor grows by a row."""

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.kept: dict[bytes, tuple[Array, Array]] = {}

    def start(self, theta: Array, t: int) -> tuple[Array, Array]:
        size = len(self.data)
        packed, z = np.empty(size * (size + 1) // 2), np.empty(size)
        if t > 0:
            packed[: t * (t + 1) // 2] = contender.scipy_factor(self.data[:t, :1], theta)[
                np.tril_indices(t)
            ]
            z[:t] = dtpsv(t, packed, self.data[:t, 1], trans=1)
        return packed, z

    def logpyt(self, thetas: Any, t: int) -> Array:
        x, y = self.data.T
        kept, terms = {}, []
        for theta in np.exp(thetas["log"]):
            key = theta.tobytes()
            packed, z = kept[key] = self.kept.get(key) or self.start(theta, t)
            row = theta[1] ** 2 * np.exp(-(((x[:t] - x[t]) / theta[0]) ** 2) / 2)
            row = dtpsv(t, packed, row, trans=1) if t > 0 else row
            sd = np.sqrt(theta[1] ** 2 * (1 + 1e-10) + theta[2] ** 2 - row @ row)
            packed[t * (t + 1) // 2 :][: t + 1] = np.append(row, sd)
            z[t] = (y[t] - row @ z[:t]) / sd
            terms.append(-(z[t] ** 2 + np.log(2 * np.pi)) / 2 - np.log(sd))
        self.kept = kept
        return np.array(terms)


def by_ibis(model: type[PlainModel], data: Array) -> tuple[float, Array]:
    means, sds = PRIOR.moments(1)
    prior = distributions.StructDist(
        {"log": distributions.MvNormal(loc=means, cov=np.diag(sds**2))}
    )
    # Five moves after each resampling, which is about what gpsmc makes here.
    sampler = particles.SMC(
        fk=smc_samplers.IBIS(model(data=data, prior=prior), wastefree=False, len_chain=6),
        N=PARTICLES,
    )
    seconds, _ = contender.timed(sampler.run)
    return seconds, sampler.W @ sampler.X.theta["log"]


def main() -> None:
    random = np.random.default_rng(1)
    x = random.uniform(-3, 3, (500, 1))
    y = np.sin(2 * x[:, 0]) + 0.2 * random.normal(size=500)
    own = np.median([contender.fit(x, y, PRIOR, seed, PARTICLES, online=True) for seed in range(5)])
    print(f"gpsmc        {own:7.2f} s, mean ln θ", contender.log_means(3).round(2))
    data = np.column_stack([x, y])
    np.random.seed(1)
    with threadpool_limits(1):  # a second BLAS thread only slows matrices this small
        print(f"compiling    {by_ibis(PlainModel, data[:30])[0]:7.2f} s")
        for model in [PlainModel, CachedModel]:
            seconds, means = by_ibis(model, data)
            print(f"{model.__name__:12} {seconds:7.2f} s {seconds / own:6.0f}×   ", means.round(2))


if __name__ == "__main__":
    main()
