"""Times `denoise` on a million points from Python and from Rust, in turns. Run it from the repository."""

import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import planish

ROUNDS = 9


def main() -> None:
    """Prints the median times, and the median and range of their ratio."""
    random = np.random.default_rng(1)
    x, y = random.uniform(0, 100, (2, 1_000_000))
    points = np.column_stack([x, y, 3 * np.sin(x / 7) + np.abs(y - 50) / 2 + random.normal(0, 0.03, len(x))])
    ours, rust = [], []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "cloud.ply"
        planish.write(points, path)
        command = ["cargo", "bench", "--quiet", "--workspace", "--bench", "from_rust", "--", str(path)]
        for _ in range(ROUNDS):
            rust.append(float(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))
            planish.denoise(points)
            start = time.perf_counter()
            planish.denoise(points)
            ours.append(time.perf_counter() - start)
    ratios = [a / b for a, b in zip(ours, rust, strict=True)]
    print(f"Python {statistics.median(ours):.2f} s, Rust {statistics.median(rust):.2f} s")
    print(f"ratio {statistics.median(ratios):.3f} ({min(ratios):.3f} to {max(ratios):.3f})")


if __name__ == "__main__":
    main()
