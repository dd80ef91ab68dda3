"""Prints the figures of docs/performance.md: median time, CPU time and peak memory.

The inputs are made from a seed, and kept in ~/.cache/contamkit-bench (about 8 GB).
"""

import argparse
import compileall
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.benchmarks import (
    cleancall,
    cloud,
    cohort,
    contest,
    estimators,
    genome,
    libraries,
    mappability,
    reading,
    vcf_only,
)
from tests.support.parts import chosen_parts

MODULES = (reading, estimators, contest, mappability, cleancall, cohort, cloud, vcf_only, libraries)
PEERS = ("samtools", "bcftools", "bowtie")


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help="Default: all but genome.")
    named = parser.parse_args().parts
    parts = chosen_parts(parser, (*MODULES, genome) if named else MODULES, named)
    if not all(map(shutil.which, PEERS)) or not mappability.REAL_X.exists():
        parser.error(f"install Debian's {', '.join(PEERS)} and smalt-examples.")
    # pip compiles what it installs, but not an editable source.
    for source in ("shared", "tools"):
        compileall.compile_dir(Path(__file__).parents[2] / source, quiet=1)
    for name, part in parts.items():
        print(f"\n{name}", flush=True)
        with TemporaryDirectory(prefix="contamkit-") as folder:
            part(Path(folder) / "out")


if __name__ == "__main__":
    main()
