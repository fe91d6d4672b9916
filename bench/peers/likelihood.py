"""One likelihood on one core, against SciPy's OpenBLAS with the faster of two fills."""

from functools import partial

import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits

import contender
from contender import Array


def by_scipy(x: Array, y: Array, thetas: Array, by_product: bool) -> list[float]:
    return [
        contender.scipy_terms(contender.scipy_factor(x, theta, by_product), y).sum()
        for theta in thetas
    ]


def main() -> None:
    for library in threadpool_info():
        print(library["prefix"], library["version"], "kernel", library.get("architecture"))
    print("    n inputs   gpsmc µs   SciPy µs  speed-up")
    random = np.random.default_rng(1)
    for inputs in [1, 21]:
        for n in [16, 32, 64, 128, 256, 512, 1024, 2048, 4096]:
            x, y = random.normal(size=(n, inputs)), random.normal(size=n)
            count = 64 if n <= 256 else 4 if n <= 1024 else 1
            thetas = np.exp(0.2 * random.normal(size=(count, inputs + 2))) * (
                [inputs**0.5] * inputs + [1, 0.2]
            )
            times = []
            for _ in range(5 if n <= 1024 else 2):
                own, values = contender.likelihoods(x, y, thetas)
                rivals = [
                    contender.timed(partial(by_scipy, x, y, thetas, way)) for way in [False, True]
                ]
                np.testing.assert_allclose(values, rivals[0][1], rtol=1e-6)
                times.append([own, rivals[0][0], rivals[1][0]])
            own, *others = np.median(times, axis=0) * 1e6 / count
            print(f"{n:5} {inputs:6} {own:10.1f} {min(others):10.1f} {min(others) / own:9.2f}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
