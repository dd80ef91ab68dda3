"""Against what verifyBamID 2.0.3 gave for input that is made here, so no outside data is needed.

`VERIFYBAMID=/path/VerifyBamID python -m tests.verifybamid2.test_parity` prints the figures again.
"""

import csv
import hashlib
import os
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pysam
import pytest

from contamkit_verifybamid2.dropin.cli import main
from tests.support.alignments import read, write_alignment

SITES, SPACING, READ_LENGTH = 3000, 100, 60
# (alpha, depth, as a BAM): the digest of the input, and the original's FREEMIX, FREELK1 and AVG_DP.
ORIGINAL = {
    (0.0, 30, False): ("dd9b9642", 0.000318159, -34643.7, "29.9913"),
    (0.03, 30, False): ("1d549214", 0.0294738, -37435.8, "29.9913"),
    (0.1, 5, False): ("1a4f3369", 0.0908088, -8105.75, "4.99295"),
    (0.3, 30, False): ("3f95a706", 0.310432, -48743.0, "29.9913"),
    (0.08, 10, True): ("8196f8c1", 0.0747353, -14676.4, "9.78167"),
}


def make_input(folder, alpha, depth, is_bam):
    """The original's arguments, and a digest of what was drawn. RandomState never changes."""
    random = np.random.RandomState(1)
    genome = random.randint(4, size=(SITES + 2) * SPACING)
    positions = SPACING * np.arange(1, SITES + 1)
    ref = genome[positions - 1]
    alt = (ref + random.randint(1, 4, SITES)) % 4
    mean, loadings = random.uniform(0.4, 1.6, SITES), random.normal(0, 5, (SITES, 2))
    own, other = (
        random.binomial(2, np.clip((mean + loadings @ place) / 2, 0.01, 0.99))
        for place in ((0.02, -0.01), (-0.015, 0.02))
    )
    letters, lines, reads = np.array(list("ACGT")), [], []
    for site, position in enumerate(positions.tolist()):
        count = random.poisson(depth)
        copies = np.where(random.rand(count) < alpha, other[site], own[site])
        bases = np.where(random.rand(count) < copies / 2, alt[site], ref[site])
        qualities = random.choice([15, 25, 35], count)
        is_wrong = random.rand(count) < 10 ** (-qualities / 10)
        bases = (bases + is_wrong * random.randint(1, 4, count)) % 4
        calls = "".join(np.where(bases == ref[site], ".", letters[bases]))
        text = "".join(chr(33 + each) for each in qualities)
        lines += [f"1\t{position}\t{letters[ref[site]]}\t{count}\t{calls}\t{text}\n"] * bool(count)
        for base, quality in zip(bases, qualities, strict=True) if is_bam else ():
            start = position - random.randint(READ_LENGTH)
            sequence = genome[start - 1 : start - 1 + READ_LENGTH].copy()
            sequence[position - start] = base
            reads.append(read(start, "".join(letters[sequence]), quality=int(quality), contig="1"))
    markers = zip(positions, letters[ref], letters[alt], strict=True)
    files = {
        "panel.bed": "".join(f"1\t{at - 1}\t{at}\t{one}\t{two}\n" for at, one, two in markers),
        "panel.mu": "".join(f"1:{at}\t{mu:.5f}\n" for at, mu in zip(positions, mean, strict=True)),
        "panel.UD": "".join(f"{first:.4f}\t{second:.4f}\n" for first, second in loadings),
        "genome.fa": f">1\n{''.join(letters[genome])}\n",
        "reads.pileup": "".join(lines),
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    pysam.faidx(str(folder / "genome.fa"))
    source = ["--PileupFile", f"{folder}/reads.pileup"]
    if is_bam:
        bam = write_alignment(folder / "reads.bam", reads, contigs={"1": len(genome)})
        source = ["--BamFile", str(bam)]
    shared = "--SVDPrefix", f"{folder}/panel", "--Reference", f"{folder}/genome.fa"
    digest = hashlib.sha256("".join(files.values()).encode()).hexdigest()[:8]
    return [*source, *shared, "--Output", f"{folder}/out"], digest


def figures_in(folder):
    [row] = csv.DictReader((folder / "out.selfSM").read_text().splitlines(), delimiter="\t")
    return float(row["FREEMIX"]), float(row["FREELK1"]), row["AVG_DP"]


@pytest.mark.parametrize("case", ORIGINAL, ids=str)
def test_the_drop_in_and_the_papers_model_give_the_originals_figures(case, tmp_path, result_of):
    digest, freemix, likelihood, depth = ORIGINAL[case]
    arguments, drawn = make_input(tmp_path, *case)
    assert drawn == digest, "the input is not the one that the original was run on"
    assert main(arguments) == 0
    expected = pytest.approx(freemix, abs=2e-4), pytest.approx(likelihood, rel=1e-5), depth
    assert figures_in(tmp_path) == expected
    result = result_of("verifybamid2", "--pileup", arguments[1], "--panel", tmp_path / "panel")
    assert result["details"]["paper"]["estimate"] == pytest.approx(freemix, abs=0.002)


if __name__ == "__main__":
    for case in ORIGINAL:
        with TemporaryDirectory() as name:
            arguments, digest = make_input(Path(name), *case)
            subprocess.run([os.environ["VERIFYBAMID"], *arguments], check=True, capture_output=True)
            print(f"    {case}: {(digest, *figures_in(Path(name)))},")
