"""Reruns the papers' experiments, and redraws the tables and plots of docs/validation.md.

Exits with 1 if a target is missed.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import sys
import time
from pathlib import Path

from tests.support.parts import chosen_parts
from tests.validation import (
    autosomes,
    cleancall,
    contest,
    families,
    genotypes,
    libraries,
    limits,
    mappability,
    molecules,
    partial_reading,
    people,
    real_reads,
    sources,
    vcf_only,
    verifybamid2,
    xcontam,
)
from tests.validation.page import Page
from tests.validation.trials import Study

ROOT = Path(__file__).parents[2]
MODULES = (
    verifybamid2,
    contest,
    autosomes,
    xcontam,
    mappability,
    cleancall,
    sources,
    families,
    vcf_only,
    libraries,
    molecules,
    genotypes,
    real_reads,
    partial_reading,
    limits,
)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.validation", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help="Default: all.")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--share", type=float, default=1, help="Of the usual replicates.")
    parser.add_argument("--resume", action="store_true", help="Keep the replicates already done.")
    parser.add_argument("--folder", type=Path, default=ROOT / "results/validation")
    parser.add_argument("--page", type=Path, default=ROOT / "docs/validation.md")
    arguments = parser.parse_args()
    parts = chosen_parts(parser, MODULES, arguments.parts)
    arguments.folder.mkdir(parents=True, exist_ok=True)
    study = Study(arguments.seed, arguments.share, arguments.folder, arguments.resume)
    page, started = Page(arguments.page), time.monotonic()
    for name, part in parts.items():
        try:
            part(study, page)
        except people.MissingDataError as error:
            print(f"Not run, and its table is left as it was: {name}. To run it, {error}.")
            continue
        print(f"({name} done after {(time.monotonic() - started) / 60:.1f} min)", flush=True)
    for target in page.misses:
        print(f"Missed: {target}", file=sys.stderr)
    return 1 if page.misses else 0


if __name__ == "__main__":
    sys.exit(main())
