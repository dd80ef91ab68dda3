"""The rules of docs/architecture.md, for every tool. Rule 3 is in each tool's own tests."""

import csv
import gzip
import json
import os
import pty
import re
import resource
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import jsonschema
import numpy as np
import pysam
import pytest

from contamkit.genome.builds import CHROMOSOME_LENGTHS
from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, simulate_cohort
from tests.contract.tools import ESTIMATORS, TOOLS, Inputs, arguments_of, outputs_in, result_in
from tests.pipeline.servers import web_server
from tests.support.alignments import write_alignment, write_fasta

SCHEMAS = Path(__file__).parents[2] / "shared/schemas"
COMMAND = [sys.executable, "-m", "contamkit"]

every_tool = pytest.mark.parametrize("tool", TOOLS)
every_estimator = pytest.mark.parametrize("tool", ESTIMATORS)


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    samples = [
        Sample("mixed", 16, "male", contaminants=(Contaminant(0.1),)),
        Sample("clean", 16, "male", patient="mixed"),
        Sample("empty", 0),
    ]
    return simulate_cohort(samples, tmp_path_factory.mktemp("cohort"), size=GenomeSize(1500, 1000))


@pytest.fixture(scope="module")
def inputs(cohort):
    lengths = map(str.split, Path(f"{cohort.reference}.fai").read_text().splitlines())
    unique = cohort.folder / "unique.bed"
    unique.write_text("".join(f"{name}\t0\t{length}\n" for name, length, *_ in lengths))
    return Inputs(cohort.bam("mixed"), cohort.panel_vcf, cohort.x_panel, cohort.genotypes, unique)


@pytest.fixture
def run(contamkit, tmp_path):
    return lambda tool, inputs, *more: contamkit(*arguments_of(tool, inputs, tmp_path), *more)


@pytest.fixture
def result(run, tmp_path):
    def valid_result(tool, inputs, *more):
        outcome = run(tool, inputs, *more)
        assert outcome.status == 0, outcome.stderr
        found = result_in(tmp_path, tool)
        jsonschema.validate(
            found, json.loads((SCHEMAS / f"{found['tool']}.schema.json").read_text())
        )
        return found

    return valid_result


@pytest.fixture
def refused(run, tmp_path):
    """Require exit status 1, a short message and no file."""

    def message(tool, inputs):
        outcome = run(tool, inputs)
        assert outcome.status == 1, outcome
        assert len(outcome.stderr.splitlines()) <= 2
        assert "unexpected" not in outcome.stderr
        assert not outputs_in(tmp_path)
        return outcome.stderr

    return message


def rewritten(source, target, change, save=str.encode):
    """A VCF whose records, as lists of fields, went through `change`."""
    lines = gzip.decompress(source.read_bytes()).decode().splitlines()
    header = [line for line in lines if line.startswith("#") and "##contig" not in line]
    records = change([line.split("\t") for line in lines if not line.startswith("#")])
    target.write_bytes(save("\n".join([*header, *map("\t".join, records), ""])))
    return target


def with_panels(inputs, folder, change, save=str.encode, name="sites"):
    panels = {
        field: rewritten(getattr(inputs, field), folder / f"{field} {name}.vcf", change, save)
        for field in ("panel", "x_panel")
    }
    return replace(inputs, **panels)


@every_tool
def test_1_no_reads_are_never_clean(result, inputs, cohort, tool):
    found = result(tool, replace(inputs, bam=cohort.bam("empty")))
    assert (found["status"], found["contamination"]) == ("insufficient_data", None)
    assert found["warnings"]


@every_tool
def test_1_a_wrong_build_names_both(refused, inputs, tmp_path, tool):
    bam = write_alignment(tmp_path / "b38.bam", [], contigs=CHROMOSOME_LENGTHS["GRCh38"])
    on_b37 = with_panels(inputs, tmp_path, list, name="on.b37")
    genotypes = rewritten(inputs.genotypes, tmp_path / "genotypes.vcf", list)
    message = refused(tool, replace(on_b37, bam=bam, genotypes=genotypes))
    assert "GRCh37" in message
    assert "GRCh38" in message


@pytest.mark.parametrize("tool", [*ESTIMATORS, "cleancall"])
def test_1_reads_without_the_panels_alleles_are_refused(refused, inputs, tmp_path, tool):
    def shifted(records):
        return [[contig, str(int(position) - 5), *rest] for contig, position, *rest in records]

    genotypes = rewritten(inputs.genotypes, tmp_path / "genotypes.vcf", shifted)
    moved = replace(with_panels(inputs, tmp_path, shifted), genotypes=genotypes)
    assert "genome build" in refused(tool, moved)


@every_estimator
def test_2_intervals_have_width_even_at_zero(result, inputs, cohort, tool):
    for name, truth in (("clean", 0), ("mixed", 0.1)):
        found = result(tool, replace(inputs, bam=cohort.bam(name)))["contamination"]
        assert abs(found["estimate"] - truth) < found["ci_high"] - found["ci_low"] < 0.08


@every_tool
@pytest.mark.parametrize("index", [None, "-c"])
def test_4_ordinary_input_just_works(result, inputs, tmp_path, tool, index):
    def untidy(records):
        for number, fields in enumerate(records):
            fields[0] = fields[0].removeprefix("chr")
            if number % 2 and tool in ESTIMATORS:
                fields[3:5] = fields[4].lower(), fields[3]
                fields[7] = re.sub(r"=([^;]+)", lambda af: f"={1 - float(af[1])}", fields[7])
            fields[7] = f"UNDECLARED=1;{fields[7]}"
        return np.random.default_rng(1).permutation(records + records[:50]).tolist()

    def as_on_windows(text):
        return gzip.compress(text.replace("\n", "\r\n").encode("utf-8-sig"))

    folder = tmp_path / "my reads"
    folder.mkdir()
    bam = shutil.copy(inputs.bam, folder / "the sample.bam")
    if index:
        pysam.index(index, str(bam))
    bed = inputs.unique.read_text().replace("chr", "")
    (folder / "unique.bed").write_bytes(as_on_windows(f"track name=unique\n{bed}"))
    messy = replace(
        with_panels(inputs, folder, untidy, as_on_windows), bam=bam, unique=folder / "unique.bed"
    )
    before = set(folder.iterdir())
    tidy, found = result(tool, inputs), result(tool, messy)
    assert set(folder.iterdir()) == before
    assert found["sites_used"] == tidy["sites_used"] > 0
    assert found["contamination"] == pytest.approx(tidy["contamination"], abs=2e-4)


@every_tool
def test_5_errors_name_the_file_and_have_their_status(run, refused, inputs, tmp_path, tool):
    assert "gone.bam" in refused(tool, replace(inputs, bam=tmp_path / "gone.bam"))
    broken = with_panels(inputs, tmp_path, lambda records: [*records[:9], records[9][:3]])
    assert re.search(r"sites\.vcf, line \d+", refused(tool, broken))
    for usage in (["--no-such-flag"], ["--threads", 0], ["--min-mapq", "high"]):
        assert run(tool, inputs, *usage).status == 2


@every_tool
def test_6_a_truncated_alignment_is_refused(refused, inputs, tmp_path, tool):
    (tmp_path / "cut.bam").write_bytes(inputs.bam.read_bytes()[:-5000])
    shutil.copy(f"{inputs.bam}.bai", tmp_path / "cut.bam.bai")
    assert "truncated" in refused(tool, replace(inputs, bam=tmp_path / "cut.bam"))


@every_tool
@pytest.mark.slow
def test_6_a_full_disk_or_a_kill_loses_nothing(result, inputs, cohort, tmp_path, tool):
    result(tool, replace(inputs, bam=cohort.bam("clean")))
    earlier, arguments = outputs_in(tmp_path), arguments_of(tool, inputs, tmp_path)

    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300))

    full = subprocess.run(
        [*COMMAND, *arguments], preexec_fn=little_room, capture_output=True, text=True
    )
    assert (full.returncode, "File too large" in full.stderr) == (1, True), full.stderr
    assert outputs_in(tmp_path) == earlier
    dying = "import os; os.fsync = lambda _: os.kill(os.getpid(), 9); import contamkit.__main__"
    killed = subprocess.run([sys.executable, "-c", dying, *arguments])
    assert killed.returncode == -signal.SIGKILL
    assert {name: text for name, text in outputs_in(tmp_path).items() if name[0] != "."} == earlier


@every_tool
@pytest.mark.slow
def test_6_a_url_gives_the_same_result_unless_the_connection_drops(result, inputs, tmp_path, tool):
    def served(name, **faults):
        # In a process of its own: pysam would hold the interpreter's lock against the server.
        with web_server(inputs.bam.parent, **faults) as (url, _):
            arguments = arguments_of(tool, replace(inputs, bam=f"{url}/{name}"), tmp_path)
            return subprocess.run([*COMMAND, *arguments], capture_output=True, text=True)

    local = result(tool, inputs)
    shutil.rmtree(tmp_path / "out")
    assert served("mixed.bam").returncode == 0
    assert result_in(tmp_path, tool) | {"provenance": None} == local | {"provenance": None}
    earlier, dropped = outputs_in(tmp_path), served("mixed.bam?secret=word", drop_at=0.1)
    assert (dropped.returncode, "word" in dropped.stderr) == (1, False), dropped
    assert outputs_in(tmp_path) == earlier


@every_tool
def test_7_threads_change_no_byte(result, inputs, tmp_path, tool):
    result(tool, inputs, "--threads", 1)
    alone = outputs_in(tmp_path)
    result(tool, inputs, "--threads", 3)
    assert outputs_in(tmp_path) == alone


@every_tool
def test_8_a_crams_reference_is_never_downloaded(
    run, refused, inputs, cohort, tmp_path, monkeypatch, tool
):
    served = tmp_path / "served"
    served.mkdir()
    fasta, cram = shutil.copy(cohort.reference, tmp_path / "lost.fa"), tmp_path / "reads.cram"
    pysam.view("-C", "-T", str(fasta), "-o", str(cram), str(inputs.bam), catch_stdout=False)
    pysam.index(str(cram))
    with pysam.AlignmentFile(cram) as opened, pysam.FastaFile(str(fasta)) as genome:
        for contig in opened.header["SQ"]:
            (served / contig["M5"]).write_text(genome.fetch(contig["SN"]))
    fasta.unlink()
    other = write_fasta(tmp_path / "other.fa", {"other": "ACGT"})
    with web_server(served) as (url, downloads):
        for given, advice in ((other, "other.fa"), (None, "--fasta")):
            monkeypatch.setenv("REF_PATH", f"{url}/%s")
            if given is None and tool in (
                "pileup",
                "verifybamid2",
                "contest",
                "mappability screen",
            ):
                assert run(tool, replace(inputs, bam=cram, fasta=None)).status == 0
            else:
                assert advice in refused(tool, replace(inputs, bam=cram, fasta=given))
    assert downloads == []


@every_tool
def test_9_and_10_names_stay_text_and_logs_stay_plain(run, inputs, tmp_path, tool):
    name = "=1+1 [bold]$(x)"
    outcome = run(tool, replace(inputs, sample=name))
    assert name in outcome.stdout
    assert not re.search("[\x1b\r]", outcome.stdout + outcome.stderr)
    # GATK matches the name in its own table to the letter.
    for file, content in outputs_in(tmp_path).items():
        if file.endswith((".selfSM", ".txt", ".tsv")):
            rows = csv.reader(content.decode().splitlines(), delimiter="\t")
            assert not [cell for row in rows for cell in row if cell.startswith("=")]
    quiet = run(tool, inputs, "--quiet")
    assert (quiet.status, quiet.stdout, quiet.stderr) == (0, "", "")


def test_10_a_name_outside_the_terminals_encoding_is_shown(inputs, tmp_path):
    arguments = arguments_of("verifybamid2", replace(inputs, sample="Zoë"), tmp_path)
    narrow = {**os.environ, "PYTHONIOENCODING": "ascii"}
    assert rb"Zo\xeb" in subprocess.check_output([*COMMAND, *arguments], env=narrow)


def test_10_a_terminal_gets_progress_and_a_table(inputs, tmp_path):
    reader, terminal = pty.openpty()
    command = [*COMMAND, *arguments_of("verifybamid2", replace(inputs, sample="[bold]s"), tmp_path)]
    subprocess.run(
        command, stdout=terminal, stderr=terminal, env={**os.environ, "TERM": "xterm"}, check=True
    )
    os.close(terminal)
    shown = b""
    with os.fdopen(reader, "rb", buffering=0) as screen:
        while b"[bold]s" not in shown:
            shown += screen.read(65536)
    assert b"Reading" in shown
    assert b"\x1b[" in shown
