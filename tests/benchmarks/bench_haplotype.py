"""Coverage and width of the intervals of `contamkit xcontam --method haplotype`.

    python -m tests.benchmarks.bench_haplotype [--depths 0.7 0.1] [--runs 100]

Damaged reads are drawn from real X haplotypes in CONTAMKIT_TEST_DATA. The two people in each
mixture are left out of the reference. Runs take the fractions 0, 5, 10 and 20% in turn.
"""

import argparse
import os
import time
from pathlib import Path

import numpy as np

from tests.support.haplotypes import CHRX, HAPLOID_X_SPAN, real_people
from tests.xcontam.linked import draw_estimator

FRACTIONS = (0, 0.05, 0.1, 0.2)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--depths", type=float, nargs="+", default=[0.7, 0.2, 0.05, 0.02])
    parser.add_argument("--methods", nargs="+", default=["haplotype", "joint", "two-consensus"])
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    people = real_people(Path(os.environ["CONTAMKIT_TEST_DATA"]) / CHRX, *HAPLOID_X_SPAN, 0)
    print("depth  method         estimates  hold truth  median width  mean error  CPU s a run")
    for depth in arguments.depths:
        random = np.random.default_rng(arguments.seed)
        found = {method: [] for method in arguments.methods}
        seconds = dict.fromkeys(found, 0.0)
        for run in range(arguments.runs):
            truth = FRACTIONS[run % len(FRACTIONS)]
            estimator = draw_estimator(random, people, truth, depth)
            for method, rows in found.items():
                started = time.process_time()
                if each := estimator.estimate(method).contamination:
                    rows.append((each.ci_low - truth, each.estimate - truth, each.ci_high - truth))
                seconds[method] += time.process_time() - started
        for method, rows in found.items():
            figures = ""
            if rows:
                low, error, high = np.array(rows).T
                figures = (
                    f"{np.mean((low <= 0) & (high >= 0)):12.1%}{np.median(high - low):14.3f}"
                    f"{error.mean():+12.4f}{seconds[method] / arguments.runs:13.2f}"
                )
            print(f"{depth:<7g}{method:<15}{len(rows):9}{figures}", flush=True)


if __name__ == "__main__":
    main()
