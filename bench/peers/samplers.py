"""The peers' samplers, on ln θ of a squared exponential GP."""

import time
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from contender import Array, Prior, timed

DRAWS = 1000
BLOCK = 100
PARTICLES = 500


@dataclass
class Outcome:
    estimates: Array  # of the posterior mean, one a row, independent or nearly so
    seconds: float  # of two cores, for each estimate
    compiling: float
    tuning: float = 0  # before the first draw


def from_chains(draws: Array, seconds: float, compiling: float, tuning: float) -> Outcome:
    """Each block of draws is an estimate, so a chain that stays in one mode pays for it."""
    blocks = draws.reshape(-1, BLOCK, draws.shape[-1]).mean(axis=1)
    return Outcome(blocks, seconds / len(blocks), compiling, tuning)


def pymc_model(x: Array, y: Array, prior: Prior) -> Any:
    import pymc as pm

    with pm.Model() as model:
        theta = pm.math.exp(pm.Normal("log", *prior.moments(x.shape[1])))
        kernel = theta[-2] ** 2 * pm.gp.cov.ExpQuad(x.shape[1], ls=theta[:-2])
        pm.gp.Marginal(cov_func=kernel).marginal_likelihood(
            "y", X=x, y=y, sigma=theta[-1], jitter=1e-10
        )
    return model


def pymc_nuts(x: Array, y: Array, prior: Prior) -> Outcome:
    """Through nutpie, the backend that PyMC recommends."""
    import nutpie

    compiling, compiled = timed(lambda: nutpie.compile_pymc_model(pymc_model(x, y, prior)))
    sample = partial(
        nutpie.sample, compiled, tune=400, chains=2, cores=2, seed=1, progress_bar=False
    )
    total, trace = timed(lambda: sample(draws=DRAWS, save_warmup=True))
    steps = [
        float(stats["n_steps"].sum()) for stats in [trace.warmup_sample_stats, trace.sample_stats]
    ]
    return from_chains(
        trace.posterior["log"].values,
        total * steps[1] / sum(steps),
        compiling,
        total * steps[0] / sum(steps),
    )


def pymc_smc(x: Array, y: Array, prior: Prior) -> Outcome:
    import pymc as pm

    sample = partial(
        pm.sample_smc,
        model=pymc_model(x, y, prior),
        cores=2,
        random_seed=1,
        progressbar=False,
        compute_convergence_checks=False,
    )
    first, _ = timed(lambda: sample(30, chains=2))
    # Every call compiles and starts processes again, which a run this small measures.
    overhead, _ = timed(lambda: sample(30, chains=2))
    total, trace = timed(lambda: sample(PARTICLES, chains=4))
    return Outcome(
        trace.posterior["log"].values.mean(axis=1), max(total - overhead, total / 10) / 4, first
    )


def jax_densities(x: Array, y: Array, prior: Prior) -> tuple[Any, Any]:
    import jax.numpy as jnp
    from jax.scipy.stats import multivariate_normal, norm

    squares = (x[:, None] - x) ** 2

    def log_likelihood(position: Any) -> Any:
        theta = jnp.exp(position)
        matrix = theta[-2] ** 2 * jnp.exp(-0.5 * squares @ theta[:-2] ** -2)
        matrix += (theta[-1] ** 2 + 1e-10 * theta[-2] ** 2) * jnp.eye(len(y))
        return jnp.nan_to_num(
            multivariate_normal.logpdf(y, jnp.zeros(len(y)), matrix), nan=-jnp.inf
        )

    return lambda position: norm.logpdf(position, *prior.moments(x.shape[1])).sum(), log_likelihood


def numpyro_nuts(x: Array, y: Array, prior: Prior) -> Outcome:
    """NumPyro's own NUTS steps in one compiled loop, so that no compiling is timed."""
    import jax
    from numpyro.infer.hmc import hmc

    log_prior, log_likelihood = jax_densities(x, y, prior)
    start, step = hmc(lambda position: -log_prior(position) - log_likelihood(position), algo="NUTS")
    centre = prior.moments(x.shape[1])[0]
    loop = jax.pmap(lambda state: jax.lax.scan(lambda s, _: (step(s), s.z), state, length=500))
    states = jax.vmap(lambda key: start(centre, 500, dense_mass=True, rng_key=key))(
        jax.random.split(jax.random.PRNGKey(1), 2)
    )
    compiling, run = timed(lambda: loop.lower(states).compile())
    tuning, (states, _) = timed(lambda: jax.block_until_ready(run(states)))
    begin, draws = time.perf_counter(), []
    for _ in range(DRAWS // 500):
        states, positions = run(states)
        draws.append(np.array(positions))
    return from_chains(
        np.concatenate(draws, axis=1), time.perf_counter() - begin, compiling, tuning
    )


def blackjax_smc(x: Array, y: Array, prior: Prior) -> Outcome:
    """Adaptive tempering, with ten random-walk moves scaled to the particles' covariance."""
    import blackjax
    import jax
    import jax.numpy as jnp

    log_prior, log_likelihood = jax_densities(x, y, prior)
    means, sds = prior.moments(x.shape[1])
    walk = blackjax.additive_step_random_walk.build_kernel()

    def move(key: Any, state: Any, density: Any, root: Any) -> Any:
        return walk(key, state, density, blackjax.mcmc.random_walk.normal(root))

    def sampler(particles: Any) -> Any:
        root = 2.38 / len(means) ** 0.5 * jnp.linalg.cholesky(jnp.cov(particles.T))
        return blackjax.adaptive_tempered_smc(
            log_prior,
            log_likelihood,
            move,
            blackjax.additive_step_random_walk.init,
            {"root": root[None]},
            blackjax.smc.resampling.systematic,
            0.5,
            num_mcmc_steps=10,
        )

    step = jax.jit(lambda key, state: sampler(state.particles).step(key, state)[0])

    def run(seed: int, most_steps: int = 1000) -> Array:
        particles = jnp.array(
            np.random.default_rng(seed).normal(means, sds, (PARTICLES // 2, len(means)))
        )
        state = sampler(particles).init(particles)
        for key in jax.random.split(jax.random.PRNGKey(seed), 1000)[:most_steps]:
            state = step(key, state)
            if state.tempering_param >= 1:
                break
        return np.asarray(state.weights @ state.particles)

    compiling, _ = timed(lambda: run(0, 2))
    total, estimates = timed(lambda: [run(seed) for seed in range(1, 4)])
    return Outcome(np.array(estimates), total / 3, compiling)
