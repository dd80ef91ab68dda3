import gzip
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.mappability.brute_force import write_fasta

REAL_X = Path("/usr/share/doc/smalt/test/data/hs37chrXtrunc.fa.gz")


@pytest.fixture(scope="session")
def real_x():
    """The first 70 Mb of GRCh37's X."""
    if not REAL_X.exists():
        pytest.skip("need Debian's smalt-examples")
    return (
        gzip.decompress(REAL_X.read_bytes()).decode().partition("\n")[2].replace("\n", "").upper()
    )


@pytest.fixture(scope="session")
def bowtie(tmp_path_factory):
    """`bowtie(contigs, reads_file, *options)` gives what the aligner prints."""
    if not shutil.which("bowtie"):
        pytest.skip("need bowtie")

    def align(contigs, reads_file, *options):
        fasta = write_fasta(tmp_path_factory.mktemp("bowtie") / "reference.fa", contigs)
        subprocess.run(
            ["bowtie-build", "-q", "-o", "1", fasta, fasta], check=True, capture_output=True
        )
        command = ["bowtie", *options, "-x", fasta, reads_file]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout

    return align
