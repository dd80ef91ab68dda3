"""Every valid SAM, BAM and CRAM of hts-specs gives samtools' pileup, or a message that is true."""

import re
import shutil
import subprocess
from collections import Counter
from functools import cache

import pytest

from contamkit.evidence import MOST_DEPTH
from contamkit.pileups.evidence_file import read_evidence
from tests.support.piling import bases_in, write_sites

MOST_SITES = 400
MPILEUP = (
    "mpileup -A -B -x -Q0 -d0 --output-extra QNAME,FLAG --no-output-ends"
    " --no-output-ins --no-output-ins --no-output-del --no-output-del -"
)
# samtools shows a gap for the CIGAR operations 0N and 0D, where the read has a base.
SAMTOOLS_MISREADS = {"cigar.pass3.sam": {("CHROMOSOME_I", 76), ("CHROMOSOME_I", 77)}}


def samtools(*arguments, content=None):
    # With REF_PATH set, it downloads no reference.
    command = [shutil.which("samtools"), *arguments]
    return subprocess.run(command, input=content, capture_output=True, env={"REF_PATH": "/none"})


def samtools_pileup(path, fasta):
    ordered = samtools("sort", "--no-PG", "-O", "sam", "--reference", fasta, path)
    assert ordered.returncode == 0 or not path.read_bytes(), ordered.stderr
    lengths, records = {}, []
    for line in ordered.stdout.split(b"\n")[:-1]:
        if line.startswith(b"@SQ"):
            name, length = (re.search(tag, line)[1] for tag in (rb"\tSN:([^\t]+)", rb"\tLN:(\d+)"))
            lengths[name.decode()] = int(length)
        elif not line.startswith(b"@"):
            # In the pileup, commas part the reads' names.
            name, *fields = line.split(b"\t")[:11]
            records.append(b"\t".join([name.replace(b",", b";"), *fields]))
    return dict(pileup_of(tuple(lengths.items()), b"".join(each + b"\n" for each in records)))


@cache
def pileup_of(contigs, records):
    """Within the contigs, and with the better base of overlapping mates."""
    lengths, found = dict(contigs), {}
    header = "".join(f"@SQ\tSN:{name}\tLN:{length}\n" for name, length in contigs).encode()
    lines = samtools(*MPILEUP.split(), content=header + records).stdout.decode().splitlines()
    for line in lines[:: len(lines) // MOST_SITES + 1]:
        contig, position, _, depth, calls, qualities, names, flags = line.split("\t")
        # Deeper sites are thinned.
        if int(depth) > MOST_DEPTH:
            continue
        molecules = {}
        reads = zip(calls.upper(), qualities, names.split(","), flags.split(","), strict=True)
        for number, (base, quality, name, flag) in enumerate(reads):
            if base in "ACGT":
                molecules.setdefault(name if int(flag) & 1 else number, []).append((quality, base))
        if molecules and int(position) <= lengths[contig]:
            best = (max(bases, key=lambda each: each[0])[1] for bases in molecules.values())
            found[contig, int(position)] = Counter(best)
    return found


def is_true(message, path, fasta):
    records = samtools("view", "-T", fasta, path).stdout.splitlines()
    if "is unaligned" in message:
        return all(int(record.split(b"\t")[1]) & 4 for record in records)
    if "is empty" in message:
        return not path.read_bytes()
    if "is a SAM without a header" in message:
        return not path.read_bytes().startswith(b"@")
    return "needs its reference" in message and samtools("view", path).returncode != 0


@pytest.mark.parametrize(
    ("pattern", "count"),
    [("sam/**/*.sam", 82), ("bam/**/*.bam", 2), ("cram/**/*.cram", 69), ("cram/**/*.sam", 62)],
)
def test_each_file(data, contamkit, tmp_path, pattern, count):
    if not shutil.which("samtools"):
        pytest.skip("need samtools")
    paths, fasta = sorted((data / "hts-specs").glob(pattern)), data / "hts-specs/cram/ce.fa"
    assert len(paths) == count
    for path in paths:
        expected = samtools_pileup(path, fasta)
        for place in SAMTOOLS_MISREADS.get(path.name, ()):
            del expected[place]
        panel = write_sites(tmp_path / "sites.vcf", expected or [("absent", 1)])
        for given in ([], ["--fasta", fasta]) if path.suffix == ".cram" else ([],):
            arguments = "--bam", path, "--panel", panel, "--out", tmp_path / "out", *given
            outcome = contamkit("pileup", *arguments)
            if outcome.status:
                assert is_true(outcome.stderr, path, fasta), outcome.stderr
                assert not (given and expected), outcome.stderr
            else:
                assert bases_in(read_evidence(tmp_path / "out.evidence")) == expected, path
                assert "does not match its index" not in outcome.stderr, path
