"""Each refusal of READS names what the file is, or what failed around it."""

import bz2
import gzip
import http.server
import os
import pty
import re
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pysam
import pytest

from contamkit.pileups.evidence_file import read_evidence
from tests.pipeline.servers import free_port, wait_until, web_server
from tests.support.alignments import write_fasta
from tests.support.piling import VCF_HEADER, Toy, bases_in

FASTQ = b"@read1 1:N:0\nACGT\n+\nIIII\n"
RECORD = b"r\t0\tchr1\t5\t60\t4M\t*\t0\t0\tACGT\tIIII\n"
UNMAPPED = b"r\t4\t*\t0\t0\t*\t*\t0\t0\tACGT\tIIII\n"
CONTIG = b"@SQ\tSN:chr1\tLN:60000\n"
# As `python -m contamkit`, but the error's class is printed too.
COMMAND = [
    sys.executable,
    "-c",
    "import sys; from contamkit import cli; explain = cli._explain\n"
    "cli._explain = lambda error, *more: print(type(error).__name__) or explain(error, *more)\n"
    "sys.exit(cli.main())",
]
# A first run loads the modules, which may lie where another user cannot read them.
DENYING = """
import os, sys
from contamkit.cli import main
assert main(sys.argv[2:]) == 0
os.chmod(sys.argv[1], 0)
if os.getuid() == 0:
    os.setuid(65534)
sys.exit(main(sys.argv[2:]))
"""


@pytest.fixture(scope="module")
def toy():
    """Not under pytest's folder, which another user cannot enter."""
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name)).chmod(0o755)
        made = Toy(folder, count=3000)
        made.folder, made.bam = folder, made.write(folder / "reads.bam")
        made.cram = made.write(folder / "reads.cram")
        made.unsorted = made.write(folder / "unsorted.bam", made.reads[::-1], in_order=False)
        yield made


@pytest.fixture(params=["--bam", "--pileup"])
def refusal(request, contamkit, toy, tmp_path):
    def message(path):
        arguments = request.param, path, "--panel", toy.panel, "--out", tmp_path / "out"
        outcome = contamkit("verifybamid2", *arguments, "--quiet")
        assert (outcome.status, outcome.stderr.count("\n")) == (1, 1), outcome.stderr
        assert f"{path}: " in outcome.stderr
        return outcome.stderr

    return message


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("file", FASTQ, "is a FASTQ"),
        ("file", gzip.compress(FASTQ, mtime=0), "is a FASTQ"),
        ("file", b">chr1\nACGT\n", "is a FASTA"),
        ("file", VCF_HEADER.encode(), "is a VCF"),
        ("file", gzip.compress(b"BCF\2\2\x90\0\0\0##", mtime=0), "is a VCF"),
        ("file", RECORD, "is a SAM without a header"),
        ("file", b"\xef\xbb\xbf" + CONTIG + RECORD, "is a SAM that an editor"),
        ("file", bz2.compress(CONTIG + RECORD), "Unpack it"),
        ("file", CONTIG + RECORD + RECORD[:20], "line 3"),
        ("file", b"@HD\tVN:1.6\n" + UNMAPPED, "is unaligned"),
        ("file", b"chr1\t60000\t6\t60\t61\n", "is a FASTA's index"),
        ("file", b"\x6c\x1b\x01\0\0\0\xff", "is a PLINK file"),
        ("file", b"1\trs1\t0\t500\tA\tG\n", "is a PLINK file"),
        ("a.fam", b"F1 P1 0 0 1 -9\n", "is a PLINK file"),
        ("a.ped", b"F1 P1 0 0 1 -9 A A\n", "is a PLINK file"),
        ("a.pvar", b"#CHROM\tPOS\tID\tREF\tALT\n", "is a PLINK file"),
        ("a.bam", b"<!DOCTYPE html>\n", "is a web page"),
        ("a.bam", b"", "is empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_of_another_kind(refusal, tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    assert message in refusal(tmp_path / name)


@pytest.mark.parametrize("contigs", [b"", CONTIG])
def test_an_unaligned_bam(refusal, tmp_path, contigs):
    (sam := tmp_path / "u.sam").write_bytes(b"@HD\tVN:1.6\tSO:queryname\n" + contigs + UNMAPPED)
    pysam.view("-b", "-o", str(tmp_path / "u.bam"), str(sam), catch_stdout=False)
    assert "is unaligned" in refusal(tmp_path / "u.bam")


def test_an_index(refusal, toy, tmp_path):
    pysam.index("-c", str(toy.bam), str(tmp_path / "csi"))
    copies = [shutil.copy(f"{toy.bam}.bai", tmp_path / "bai"), tmp_path / "csi"]
    for index in (*copies, shutil.copy(f"{toy.cram}.crai", tmp_path / "crai")):
        assert "is an index" in refusal(index)


def test_streams_and_missing_files(refusal, tmp_path):
    os.mkfifo(tmp_path / "fifo")
    assert "is standard input" in refusal("-")
    assert "is a pipe" in refusal(tmp_path / "fifo")
    assert "no such file" in refusal(tmp_path / "gone.bam")


def command(toy, out, bam, *more):
    return [*COMMAND, "pileup", "--bam", bam, "--panel", toy.panel, "--out", out / "out", *more]


def run(toy, out, bam, *more, **options):
    environment = {**os.environ, "TMPDIR": str(out), "HTS_RETRY_MAX": "0", "no_proxy": "127.0.0.1"}
    arguments = command(toy, out, bam, "--quiet", *more)
    return subprocess.run(arguments, env=environment, capture_output=True, text=True, **options)


def assert_fails(outcome, kind, message):
    assert (outcome.returncode, outcome.stdout.strip()) == (1, kind), outcome.stderr
    assert message in outcome.stderr
    assert outcome.stderr.count("\n") == 1


def test_a_pipe_on_standard_input(toy, tmp_path):
    outcome = run(toy, tmp_path, "/dev/stdin", input="")
    assert_fails(outcome, "InputError", "is standard input")


@pytest.mark.parametrize(
    "name", ["reads.bam", "reads.bam.bai", "reads.cram.crai", "genome.fa", "genome.fa.fai"]
)
def test_a_denied_file(toy, name):
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copytree(toy.folder, folder, dirs_exist_ok=True))
        copy.chmod(0o777)
        bam = copy / ("reads.bam" if ".bam" in name else "reads.cram")
        arguments = command(toy, copy, bam, "--fasta", copy / "genome.fa")[len(COMMAND) :]
        denied = [sys.executable, "-c", DENYING, copy / name, *arguments, "--quiet"]
        outcome = subprocess.run(denied, capture_output=True, text=True)
    assert outcome.returncode
    assert re.search(f"{name}(: .*denied|' is not readable)", outcome.stderr)


def limit(kind, most):
    return partial(resource.setrlimit, kind, (most, most))


class TestMachine:
    def test_no_room_to_sort(self, toy, tmp_path):
        outcome = run(toy, tmp_path, toy.unsorted, preexec_fn=limit(resource.RLIMIT_FSIZE, 20_000))
        assert_fails(outcome, "ResourceError", f"{tmp_path}: the temporary folder has no room")
        assert not list(tmp_path.iterdir())

    def test_no_room_to_unpack_a_fasta(self, toy, tmp_path):
        (packed := tmp_path / "genome.fa.gz").write_bytes(gzip.compress(toy.fasta.read_bytes()))
        little = limit(resource.RLIMIT_FSIZE, 20_000)
        outcome = run(toy, tmp_path, toy.cram, "--fasta", packed, preexec_fn=little)
        assert_fails(outcome, "ResourceError", "the temporary folder has no room")

    def test_no_memory_to_sort(self, toy, tmp_path):
        little = limit(resource.RLIMIT_DATA, 190 << 20)
        outcome = run(toy, tmp_path, toy.unsorted, "--threads", "1", preexec_fn=little)
        assert_fails(outcome, "ResourceError", "out of memory")


@contextmanager
def serving(handler):
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        server.handle_error = lambda *_arguments: None
        threading.Thread(target=server.serve_forever, args=(0.05,)).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


class TestUrls:
    @pytest.mark.parametrize(
        ("status", "kind", "message"),
        [
            (403, "InputError", "access denied"),
            (404, "InputError", "no such file on the server"),
            (500, "ResourceError", "the server reported an error"),
            (503, "ResourceError", "the server is busy"),
        ],
    )
    def test_a_status(self, toy, tmp_path, status, kind, message):
        class Handler(http.server.BaseHTTPRequestHandler):
            def do_GET(self):
                self.send_error(status)

        with serving(Handler) as url:
            outcome = run(toy, tmp_path, f"{url}/reads.bam?secret")
            of_index = run(toy, tmp_path, toy.bam, "--index", f"{url}/reads.bai")
        assert_fails(outcome, kind, message)
        assert "secret" not in outcome.stderr
        assert_fails(of_index, kind, message)

    def test_a_refused_connection(self, toy, tmp_path):
        outcome = run(toy, tmp_path, f"http://127.0.0.1:{free_port()}/reads.bam")
        assert_fails(outcome, "ResourceError", "the connection was refused")

    @pytest.mark.parametrize("share", [0.001, 0.5, 0.9])
    def test_a_cut_connection(self, toy, tmp_path, share):
        with web_server(toy.folder, drop_at=share) as (url, _):
            outcome = run(toy, tmp_path, f"{url}/reads.bam")
        assert_fails(outcome, "ResourceError", "network fault")

    @pytest.mark.parametrize(("name", "suffix"), [("reads.bam", "bai"), ("reads.cram", "crai")])
    def test_an_index_that_is_true_stale_or_missing(self, toy, tmp_path, name, suffix):
        (served := tmp_path / "served").mkdir()
        index = Path(f"{toy.write(served / name)}.{suffix}")
        with web_server(served) as (url, _):
            read = partial(run, toy, tmp_path, f"{url}/{name}", "--fasta", toy.fasta)
            assert read().stderr == ""
            assert bases_in(read_evidence(tmp_path / "out.evidence")) == toy.bases()
            shutil.copy(f"{toy.write(tmp_path / name, toy.reads[:3000])}.{suffix}", index)
            assert_fails(read(), "UnfitIndexError", "does not match its index")
            index.unlink()
            assert_fails(read(), "InputError", "has no index on the server")

    def test_damage_and_a_wrong_fasta_are_not_the_networks_fault(self, toy, tmp_path):
        for suffix in ("", ".bai"):
            shutil.copy(f"{toy.bam}{suffix}", tmp_path)
        with (tmp_path / "reads.bam").open("r+b") as bam:
            bam.seek(toy.bam.stat().st_size // 4)
            bam.write(b"damage")
        other = write_fasta(tmp_path / "other.fa", dict.fromkeys(toy.genome, toy.genome["chr1"]))
        toy.write(tmp_path / "reads.cram", options=["multi_seq_per_slice=0"])
        with web_server(tmp_path) as (url, _):
            assert_fails(run(toy, tmp_path, f"{url}/reads.bam"), "InputError", "damaged")
            outcome = run(toy, tmp_path, f"{url}/reads.cram", "--fasta", other)
        assert_fails(outcome, "InputError", "genome that it was written with")

    def test_a_server_without_ranges(self, toy, tmp_path):
        with serving(partial(http.server.SimpleHTTPRequestHandler, directory=toy.folder)) as url:
            assert run(toy, tmp_path, f"{url}/reads.bam").stderr == ""
        assert bases_in(read_evidence(tmp_path / "out.evidence")) == toy.bases()

    def test_a_fastq(self, toy, tmp_path):
        (tmp_path / "a.fq.gz").write_bytes(gzip.compress(FASTQ))
        with web_server(tmp_path) as (url, _):
            assert_fails(run(toy, tmp_path, f"{url}/a.fq.gz"), "InputError", "is a FASTQ")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_sort_shows_progress_and_stops_when_told(toy, tmp_path, stop):
    sam, scratch = tmp_path / "endless.sam.gz", tmp_path / "scratch"
    sam.write_bytes(gzip.compress(CONTIG) + gzip.compress(RECORD * 100_000) * 1000)
    scratch.mkdir()
    screen, terminal = pty.openpty()
    options = {
        "env": {**os.environ, "TMPDIR": str(scratch), "TERM": "xterm", "COLUMNS": "300"},
        "stderr": terminal,
        # A shell's background job, and so all that it starts, ignores Ctrl-C.
        "preexec_fn": partial(signal.signal, signal.SIGINT, signal.SIG_DFL),
    }
    with subprocess.Popen(command(toy, tmp_path, sam), **options) as process:
        try:
            os.close(terminal)
            shown = b""
            while not re.search(rb"Sorting.*\D[1-9]\d?%", shown):
                shown += os.read(screen, 65536)
            wait_until(lambda: list(scratch.glob("*/*/sorted*")), "a temporary file")
            process.send_signal(stop)
            start = time.monotonic()
            assert process.wait(30) == 128 + stop
            assert time.monotonic() - start < 5
        finally:
            process.terminate()
            os.close(screen)
    assert not list(scratch.iterdir())
