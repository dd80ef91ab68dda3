"""The program that imports us keeps its process-wide state, and htslib downloads no reference."""

import ctypes
import hashlib
import os
import re
import signal
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from importlib import import_module
from itertools import count, takewhile

import numpy as np
import openpyxl
import pooch
import pysam
import pysam.bcftools
import pytest

from contamkit.errors import InputError
from contamkit.files import vcf
from contamkit.files.htslib import quiet_htslib
from contamkit.genome.reference import Reference
from contamkit.genome.sites import Sites
from contamkit.panels import catalogue
from contamkit.reads import Reads
from contamkit.samplesheet import read_samplesheet
from contamkit_prepare.simulate.mix import mix_alignments
from contamkit_verifybamid2.dropin.pileup import pile_up
from contamkit_verifybamid2.dropin.settings import PileupSettings
from tests.support.alignments import random_letters, read, write_alignment, write_fasta

LENGTHS = {"chr1": 3000, "chr2": 3000}
GENOME = {
    name: random_letters(np.random.default_rng(seed), length)
    for seed, (name, length) in enumerate(LENGTHS.items())
}
CHECKSUMS = {name: hashlib.md5(letters.encode()).hexdigest() for name, letters in GENOME.items()}
FIRST_ONLY = {"chr1": GENOME["chr1"]}
OTHER_BASES = {name: letters[::-1] for name, letters in GENOME.items()}
SITES = Sites.union([Sites.on(name, [110]) for name in LENGTHS])


def process_state():
    environ = ctypes.POINTER(ctypes.c_char_p).in_dll(ctypes.CDLL(None), "environ")
    logger = pooch.get_logger()
    return {
        "os.environ": dict(os.environ),
        "C environment": sorted(takewhile(bool, (environ[at] for at in count()))),
        "pysam": (pysam.get_verbosity(), pysam.get_encoding_error_handler()),
        "pooch": (logger.level, logger.filters[:], logger.handlers[:]),
        "signals": [signal.getsignal(number) for number in signal.valid_signals()],
        "warnings": warnings.filters[:],
    }


@pytest.fixture(scope="module")
def reference_server(tmp_path_factory):
    """A process of its own, since pysam's samtools would hold the GIL while it waits for it."""
    folder = tmp_path_factory.mktemp("served")
    for name, letters in GENOME.items():
        (folder / CHECKSUMS[name]).write_text(letters)
    command = [sys.executable, "-u", "-m", "http.server", "--bind", "127.0.0.1", "0"]
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=log) as process,
    ):
        try:
            port = int(re.search(rb"port (\d+)", process.stdout.readline())[1])
            yield f"http://127.0.0.1:{port}", folder / "log"
        finally:
            process.terminate()


@pytest.fixture
def server(reference_server, monkeypatch):
    """Serves each contig by its checksum, as REF_PATH says: its URL, and a list of requests."""
    url, log = reference_server
    monkeypatch.setenv("REF_PATH", f"{url}/%s")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("REF_CACHE", raising=False)
    earlier = len(log.read_text())
    return url, lambda: re.findall(r'"[A-Z]+ (\S+) HTTP', log.read_text()[earlier:])


@pytest.fixture(autouse=True)
def _settings_of_the_host():
    verbosity, handler = pysam.set_verbosity(2), pysam.set_encoding_error_handler("ignore")
    yield
    pysam.set_verbosity(verbosity)
    pysam.set_encoding_error_handler(handler)


def write_cram(folder, url, layout="indexed"):
    """Reads on both contigs, with a header whose M5 and UR both lead to the server."""
    fasta, cram = write_fasta(folder / "lost.fa", GENOME), folder / "reads.cram"
    reads = [read(100, letters[99:149], contig=name) for name, letters in GENOME.items()]
    if layout == "unsorted":
        reads.append(read(1, contig="chr2", flag=1024))
    sam = write_alignment(folder / "reads.sam", reads, contigs=LENGTHS, in_order=False)
    options = [b"multi_seq_per_slice=%d" % layout.startswith("one slice")]
    # An index notices only slices that are out of order.
    options += [b"seqs_per_slice=1"] * (layout == "unsorted")
    with (
        pysam.AlignmentFile(sam) as source,
        pysam.AlignmentFile(
            cram, "wc", template=source, reference_filename=str(fasta), format_options=options
        ) as written,
    ):
        for record in source:
            written.write(record)
    fasta.unlink()
    # The writer puts the FASTA's own path in UR.
    line = "@SQ\tSN:{0}\tLN:{1}\tM5:{2}\tUR:{3}/{0}.fa\n"
    sam.write_text("".join(line.format(*each, CHECKSUMS[each[0]], url) for each in LENGTHS.items()))
    pysam.reheader("--no-PG", "--in-place", str(sam), str(cram))
    if layout in ("indexed", "one slice", "stale index"):
        pysam.index(str(cram))
    if layout == "stale index":
        with pysam.BGZFile(f"{cram}.crai") as index:
            first = index.readline()
        (folder / "reads.cram.crai").write_bytes(first + b"\n")
    return cram


def by_reader(reader):
    def use(cram, fasta, sites):
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("CONTAMKIT_READER", reader)
            return len(Reads(cram, fasta=fasta).evidence(sites, threads=2).observations)

    return use


def by_drop_in(cram, fasta, sites):
    reads = Reads(cram, fasta=fasta)
    settings = PileupSettings(0, 0, 0, 100, False, 0, 0)
    return len(pile_up(reads.alignment, reads.reference, sites, settings, 1))


def by_mixing(cram, fasta, _sites):
    return mix_alignments(cram, cram, 0, cram.with_name("mixed"), fasta=fasta).host_reads


READERS = {"htslib": by_reader("auto"), "pysam": by_reader("pysam"), "drop-in": by_drop_in}
USES = {**READERS, "mix": by_mixing}
LAYOUTS = ["indexed", "one slice", "one slice, no index", "no index", "unsorted"]


def test_left_alone_htslib_does_download(server, tmp_path):
    url, requests = server
    cram, fasta = write_cram(tmp_path, url), write_fasta(tmp_path / "first.fa", FIRST_ONLY)
    with pysam.AlignmentFile(cram, reference_filename=str(fasta)) as opened:
        assert opened.header["SQ"][1]["UR"] == f"{url}/chr2.fa"
        assert len(list(opened)) == 2
    assert requests() == [f"/{CHECKSUMS['chr2']}"]


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("genome", [GENOME, FIRST_ONLY], ids=["whole", "lacks a contig"])
def test_a_cram_changes_nothing_and_asks_for_nothing(server, tmp_path, use, layout, genome):
    url, requests = server
    cram, fasta = write_cram(tmp_path, url, layout), write_fasta(tmp_path / "given.fa", genome)
    before = process_state()
    with nullcontext() if genome is GENOME else pytest.raises(InputError, match=r"chr2|--fasta"):
        assert USES[use](cram, fasta, SITES) == 2
    assert (requests(), process_state()) == ([], before)


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("layout", ["indexed", "one slice", "unsorted"])
def test_other_bases_are_an_error_and_not_a_download(server, tmp_path, use, layout):
    url, requests = server
    cram, fasta = write_cram(tmp_path, url, layout), write_fasta(tmp_path / "x.fa", OTHER_BASES)
    before = process_state()
    with pytest.raises(InputError, match="genome that it was written with"):
        USES[use](cram, fasta, SITES)
    assert (requests(), process_state()) == ([], before)


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("use", READERS)
def test_a_contig_that_is_not_read_may_be_absent(server, tmp_path, use, packed):
    url, requests = server
    cram, fasta = write_cram(tmp_path, url, "one slice"), first_contig(tmp_path, packed)
    assert READERS[use](cram, fasta, Sites.on("chr1", [110])) == 1
    assert requests() == []


def first_contig(folder, packed):
    fasta = write_fasta(folder / "first.fa", FIRST_ONLY)
    if packed:
        pysam.tabix_compress(str(fasta), f"{fasta}.gz")
    return f"{fasta}.gz" if packed else fasta


@pytest.mark.parametrize("packed", [False, True])
def test_an_index_that_hides_a_contig_brings_no_download(server, tmp_path, packed):
    url, requests = server
    cram = write_cram(tmp_path, url, "stale index")
    with pytest.raises(InputError, match="has no contig 'chr2'"):
        by_mixing(cram, first_contig(tmp_path, packed), SITES)
    assert requests() == []


@pytest.mark.parametrize("use", USES)
def test_a_contig_that_no_fasta_can_name_is_read_by_its_first_word(server, tmp_path, use):
    url, requests = server
    cram, fasta = write_cram(tmp_path, url, "no index"), write_fasta(tmp_path / "given.fa", GENOME)
    header = tmp_path / "reads.sam"
    header.write_text(header.read_text().replace("SN:chr2", "SN:chr2 as assembled"))
    pysam.reheader("--no-PG", "--in-place", str(header), str(cram))
    assert (USES[use](cram, fasta, SITES), requests()) == (2, [])


def test_the_last_thread_to_leave_restores_pysam():
    before, entered, may_leave = process_state(), threading.Event(), threading.Event()

    def stay():
        with quiet_htslib():
            entered.set()
            may_leave.wait(30)

    other = threading.Thread(target=stay)
    with quiet_htslib():
        other.start()
        entered.wait(30)
    meanwhile = process_state()["pysam"]
    may_leave.set()
    other.join()
    assert (meanwhile, process_state()) == ((0, "replace"), before)


def test_several_threads_at_once(server, tmp_path):
    cram, fasta = write_cram(tmp_path, server[0]), write_fasta(tmp_path / "given.fa", GENOME)
    workbook = openpyxl.Workbook()
    for row in (["sample", "bam"], ["a", "a.bam"]):
        workbook.active.append(row)
    workbook.save(tmp_path / "sheet.xlsx")

    def work(_number):
        assert len(read_samplesheet(tmp_path / "sheet.xlsx")[0]) == 1
        return len(Reads(cram, fasta=fasta).evidence(SITES, threads=2).observations)

    before = process_state()
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(work, range(40))) == {2}
    assert process_state() == before


def test_a_fasta_and_a_half_read_bcf(tmp_path, capfd):
    header = (
        "##fileformat=VCFv4.2\n##contig=<ID=1>\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"
    )
    text, bcf = tmp_path / "sites.vcf", tmp_path / "sites.bcf"
    text.write_text(header + "".join(f"1\t{at}\t.\tA\tC\t.\t.\t.\n" for at in range(1, 200)))
    pysam.bcftools.view("-Ob", "-o", str(bcf), str(text), catch_stdout=False)
    (uneven := tmp_path / "uneven.fa").write_text(">a\nAC\nACGT\nA\n")
    before, records = process_state(), vcf.records(bcf)
    assert next(records)[1] == 1
    with pytest.raises(InputError, match="cannot be indexed"):
        Reference(uneven).letters("a", 0, 1)
    assert process_state() == before
    assert [position for _, position, _ in records] == list(range(2, 200))
    assert capfd.readouterr().err == ""


def test_a_failed_download_leaves_poochs_logger(server, tmp_path, monkeypatch):
    url, requests = server
    monkeypatch.setenv("CONTAMKIT_CACHE", str(tmp_path))
    logged = []
    monkeypatch.setattr(pooch.get_logger().handlers[0], "emit", logged.append)
    catalogue_entry = catalogue.entries_named("hapmap-ceu")[0]
    # It adds warning filters of its own when it is first imported.
    import_module("requests")
    before = process_state()
    with pytest.raises(InputError, match="the server answered 404"):
        catalogue.fetch(catalogue_entry, url)
    assert (len(requests()), logged, process_state()) == (1, [], before)
