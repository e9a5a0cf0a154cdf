"""Time Nyanza beside its peers on one core, with each one's accuracy. Prints Markdown.

The engines take turns, so that a busy machine slows them alike, and the best turn counts.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import time

import numpy as np
import peers

from meanfield import solve

TURNS = 5
CASES = {  # scale: {label: (engine, replicates in a turn)}
    1: {
        "Nyanza": (peers.nyanza, 2000),
        "Nyanza, exact": (peers.nyanza_exact, 600),
        "rebop, exact": (peers.rebop, 300),
        "GillesPy2, exact": (peers.gillespy2, 300),
        "COPASI, exact": (peers.copasi, 150),
        "Mesa, an agent per fish": (peers.mesa_per_fish, 10),
    },
    100: {
        "Nyanza": (peers.nyanza, 4000),
        "rebop, exact": (peers.rebop, 8),
        "GillesPy2, leaping": (peers.gillespy2, 30),
        "COPASI, adaptive": (peers.copasi, 400),
        "NumPy leap": (peers.numpy_leap, 4000),
    },
    1e6: {
        "Nyanza": (peers.nyanza, 4000),
        "GillesPy2, leaping": (peers.gillespy2, 30),
        "COPASI, adaptive": (peers.copasi, 400),
        "NumPy leap": (peers.numpy_leap, 4000),
    },
}


def main() -> None:
    ode = solve("mpele-1b").levels.to_numpy()
    print("| scale | engine | ms a replicate | times Nyanza's | distance from the ODE |")
    print("| --- | --- | --- | --- | --- |")
    for scale, engines in CASES.items():
        runs = {label: (build(scale), n) for label, (build, n) in engines.items()}
        best, distance = dict.fromkeys(runs, np.inf), {}
        for _ in range(TURNS):
            for label, (run, n) in runs.items():
                start = time.perf_counter()
                counts = run(n)
                best[label] = min(best[label], (time.perf_counter() - start) / n)
                distance[label] = np.sqrt(np.mean((counts / scale / ode - 1)[:, 1:] ** 2))
        for label, seconds in best.items():
            speed = f"{seconds * 1e3:.3g} | {seconds / best['Nyanza']:.1f}"
            print(f"| {scale:g} | {label} | {speed} | {distance[label]:.2g} |")


if __name__ == "__main__":
    main()
