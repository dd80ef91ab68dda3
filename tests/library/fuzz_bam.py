"""Damage BAM files and read them: `python -m tests.library.fuzz_bam FOLDER ROUNDS`.

test_fuzz.py runs this under AddressSanitizer.
"""

import gzip
import os
import sys
from collections import Counter
from pathlib import Path

import numpy as np

from contamkit.alignment import _bam
from contamkit.alignment.indexing import Indexer
from contamkit.errors import InputError
from contamkit.files.text import BGZF_END
from contamkit.genome.sites import Sites
from contamkit.reads import Reads
from tests.support.alignments import bgzf_block, read, reblock, tiled_reads, write_alignment

SITES = Sites.on("chr1", range(700, 40_000, 4099))
BLOCK = 20_000


def damaged(random, content, start=0):
    changed = bytearray(content)
    for at in random.integers(start, len(changed) - 32, random.integers(1, 12)):
        size = random.choice([1, 1, 4])
        changed[at : at + size] = random.choice([random.bytes(size), b"\xff" * size]).ljust(
            size, b"\0"
        )
    return bytes(changed)


def give_up(_indexer, _origin, failure):
    """Stands in for `Indexer.after`: a new index takes a process, and tests no parser of ours."""
    raise failure


def attempt(path):
    try:
        return Reads(path).evidence(SITES).observations.tobytes()
    except InputError:
        return None


def fuzz(folder, rounds):
    random, outcomes = np.random.default_rng(1), Counter()
    tags = {"XB": [1, 2, 3], "XI": 5, "XZ": "text", "RG": "lane", "MC": "2S98M", "CB": "AC-1"}
    reads = [{**each, "tags": tags} for each in tiled_reads(1, 3000, 40_000)]
    for at in range(680, 40_000, 4099):
        for umi in ({"RX": f"ACGT-{'ACGT'[at % 4]}A"}, {"MI": f"{at}/A"}):
            reads += 2 * [read(at, cigar="5S20M3I9M4D30M", flag=99, tags=tags | umi)]
    for name, index in (("a.bam", "bai"), ("b.bam", "csi"), ("stored.bam", "bai")):
        write_alignment(folder / name, reads, groups=[("lane", "library")], index=index)
    # Stored blocks keep their size when their content changes, so the index stays true.
    records = gzip.decompress(reblock(folder / "stored.bam", BLOCK, level=0).read_bytes())
    right = attempt(folder / "a.bam")
    assert right

    def read_with(file, content, bam):
        whole = (folder / file).read_bytes()
        (folder / file).write_bytes(content)
        found = attempt(folder / bam)
        (folder / file).write_bytes(whole)
        return found

    for number in range(rounds):
        os.environ["CONTAMKIT_READER"] = ("skip", "full")[number % 2]
        found = read_with("a.bam", damaged(random, (folder / "a.bam").read_bytes()), "a.bam")
        assert found in (None, right), "a damaged file gave a wrong answer"
        outcomes["refused" if found is None else "unharmed"] += 1
        # With valid checksums, damage can be another valid file: no crash is all.
        content = records
        for _ in range(8):
            content = damaged(random, content, start=300)
        blocks = (bgzf_block(content[at : at + BLOCK], 0) for at in range(0, len(content), BLOCK))
        found = read_with("stored.bam", b"".join(blocks) + BGZF_END, "stored.bam")
        outcomes["bad records"] += found is None
        index = damaged(random, (folder / "a.bam.bai").read_bytes())
        assert read_with("a.bam.bai", index, "a.bam") in (None, right), "a .bai misled"
        index = damaged(random, gzip.decompress((folder / "b.bam.csi").read_bytes()))
        found = read_with("b.bam.csi", bgzf_block(index) + BGZF_END, "b.bam")
        assert found in (None, right), "a .csi misled"
    return outcomes


if __name__ == "__main__":
    Indexer.after = give_up
    print(_bam.__file__, dict(fuzz(Path(sys.argv[1]), int(sys.argv[2]))))
