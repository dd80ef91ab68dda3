"""Mixtures of real reads, a real doublet, and the reference files of known faults."""

import gzip
import shutil
from functools import cache
from itertools import permutations
from pathlib import Path

import pysam

from tests.validation.kinds import judged
from tests.validation.page import percent
from tests.validation.people import MissingDataError, data
from tests.validation.trials import Accuracy, result_of

_CENSUS = Path("/usr/share/doc/drop-seq/examples/org/broadinstitute/dropseq/censusseq")
_DONOR_TAG, _DUPLICATE_OR_SECONDARY = "ZS", 0x500
ALPHAS = (0.01, 0.05, 0.15, 0.3)
PANELS = {"common SNPs": 1, "a fortieth of them": 40}
ESTIMATORS = ("verifybamid2, genotypes", "contest, genotypes", "verifybamid2")
_LEAST_COVERAGE, _LEAST_MIXTURES = 0.9, 200
_STANDARD = "panels/verifybamid/1000g.phase3.10k.b37.vcf.gz.dat"
CASES = (
    ("no-qualities.bam", "verifybamid2", None, 0),
    ("qualities-too-high.pileup.gz", "verifybamid2", None, 0),
    ("qualities-too-low.pileup.gz", "verifybamid2", None, 0.04),
    ("ffpe.pileup.gz", "verifybamid2", None, 0),
    ("tumour.pileup.gz", "verifybamid2", None, 0),
    ("clean-4x.pileup.gz", "contest", "no-calls.vcf.gz", 0),
    ("clean-4x.pileup.gz", "verifybamid2", "no-calls.vcf.gz", 0),
    ("clean-4x.pileup.gz", "contest", "strand-flips.vcf.gz", 0),
    ("clean-4x.pileup.gz", "verifybamid2", "strand-flips.vcf.gz", 0),
    ("x-duplicates.bam", "xcontam", None, 0.1),
)


@cache
def census(study):
    """The alignment's header, each donor's reads, and the SNPs with the donors' genotypes."""
    if not _CENSUS.exists():
        raise MissingDataError("install Debian's drop-seq-testdata")
    folder, reads = study.folder / "census", {}
    folder.mkdir(exist_ok=True)
    stem = _CENSUS / "10_donors_chr22.selected_sites"
    with gzip.open(f"{stem}.bam.gz") as packed, (folder / "all.bam").open("wb") as plain:
        shutil.copyfileobj(packed, plain)
    with pysam.AlignmentFile(str(folder / "all.bam")) as file:
        header = {"HD": {"SO": "coordinate"}, "SQ": file.header.to_dict()["SQ"]}
        for read in file:
            read.set_tag("RG", None)
            reads.setdefault(read.get_tag(_DONOR_TAG), []).append(read)
    return header, dict(sorted(reads.items())), _common_snps(f"{stem}.vcf.gz")


def _common_snps(source):
    """The header, and each record by its position. AF is that of the 1000 Genomes Project."""
    header, records = [], {}
    with gzip.open(source, "rt") as lines:
        for line in lines:
            if line.startswith("#"):
                header.append(line)
                continue
            fields = line.split("\t")
            frequency = fields[7].partition("KG_AF=")[2].partition(";")[0]
            if frequency.replace(".", "", 1).isdigit() and 0.05 < float(frequency) < 0.95:
                records[int(fields[1])] = "\t".join([*fields[:7], f"AF={frequency}", *fields[8:]])
    return header, records


def _write_covered(path, snps, reads, every):
    """Sites without reads change no estimate, and reading them would take most of the time."""
    header, records = snps
    covered = {at + 1 for read in reads for at in read.get_reference_positions()}
    kept = [records[at] for at in sorted(covered & records.keys()) if at % every == 0]
    path.write_text("".join(header + kept))
    return path


def _usable(reads):
    return sum(not read.flag & _DUPLICATE_OR_SECONDARY for read in reads)


def donor_mixture(study, random, scratch, panel, host, guest, alpha):
    header, reads, snps = census(study)
    share = alpha / (1 - alpha) * _usable(reads[host]) / _usable(reads[guest])
    names = sorted({read.query_name for read in reads[guest]})
    drawn = {name for name in names if random.random() < share}
    foreign = [read for read in reads[guest] if read.query_name in drawn]
    bam = str(scratch / "mixture.bam")
    with pysam.AlignmentFile(bam, "wb0", header=header) as file:
        for read in sorted(reads[host] + foreign, key=lambda read: read.reference_start):
            file.write(read)
    pysam.index(bam)
    calls = _write_covered(scratch / "calls.vcf", snps, reads[host] + foreign, PANELS[panel])
    inputs = "--bam", bam, "--panel", calls
    known = "--genotypes", calls, "--genotypes-sample", host
    results = (
        result_of("verifybamid2", scratch, *inputs, *known),
        result_of("contest", scratch, *inputs, *known),
        result_of("verifybamid2", scratch, *inputs),
    )
    truth = _usable(foreign) / (_usable(foreign) + _usable(reads[host]))
    return {"truth": truth, **dict(zip(ESTIMATORS, map(judged, results), strict=True))}


def donors(study, page):
    """The first five by name were open to us while the models were chosen, and the others not."""
    names, rows = list(census(study)[1]), []
    for half, people, draws in (("Development", names[:5], 1), ("Held out", names[5:], 3)):
        for panel in PANELS:
            pairs = permutations(people, 2)
            cells = [(panel, *pair, alpha) for pair in pairs for alpha in ALPHAS]
            repeats = draws if PANELS[panel] == 1 else 1
            mixed = [
                run for runs in study.repeat(donor_mixture, cells, repeats).values() for run in runs
            ]
            alone = study.repeat(donor_mixture, [(panel, each, each, 0) for each in people], 1)
            for estimator in ESTIMATORS:
                accuracy, label = Accuracy(mixed, estimator), f"{half}, {panel}, {estimator}"
                verdicts = [runs[0][estimator]["verdict"] for runs in alone.values()]
                condemned = verdicts.count("contaminated")
                page.require(not condemned, f"{label}: {condemned} clean donors are contaminated")
                page.require(
                    not accuracy.coverage < _LEAST_COVERAGE,
                    f"{label}: coverage of {accuracy.coverage:.1%}",
                )
                cells = percent(accuracy.width, 1), percent(accuracy.coverage, 1)
                counted = f"{accuracy.count} of {accuracy.runs}"
                rows.append(
                    [half, panel, estimator, counted, *cells, f"{condemned} of {len(people)}"]
                )
                if (half, PANELS[panel], estimator) == ("Held out", 1, ESTIMATORS[0]):
                    is_enough = accuracy.count >= _LEAST_MIXTURES * study.share
                    page.require(is_enough, f"{label}: only {accuracy.count} estimates")
    header = "Donors", "Panel", "Estimator", "Estimates", "Mean width", "Coverage"
    page.table("donors", [*header, "Clean, called contaminated"], rows)


def _cell(found):
    if found is None:
        return "–"
    low, high = (percent(found[end], 1) for end in ("ci_low", "ci_high"))
    return f"{percent(found['estimate'], 1)} ({low} to {high})"


def known_faults(study, page):
    cases, rows = data("").resolve().parent / "cases", []
    if not cases.is_dir():
        raise MissingDataError("put the folder `cases` beside CONTAMKIT_TEST_DATA")
    for name, tool, genotypes, truth in CASES:
        panel = "panels/hapmap-x/HapMapCEU.gz" if tool == "xcontam" else _STANDARD
        arguments = ["--bam" if name.endswith(".bam") else "--pileup", cases / name]
        arguments += ["--panel", data(panel)]
        arguments += ["--genotypes", cases / genotypes] if genotypes else []
        found = result_of(tool, study.folder, *arguments)["contamination"]
        label = " with ".join(f"`{each}`" for each in (name, genotypes) if each)
        page.require(found and found["ci_low"] <= truth <= found["ci_high"], f"{label}, {tool}")
        rows.append([label, tool, percent(truth, 0), _cell(found)])
    calls = data("single-cell/doublet.vcf.gz")
    inputs = "--bam", data("single-cell/doublet.bam"), "--panel", calls, "--genotypes", calls
    for tool in ("verifybamid2", "contest"):
        result = result_of(tool, study.folder, *inputs, "--genotypes-sample", "HUES53")
        is_right = judged(result)["verdict"] == "contaminated"
        page.require(is_right and result["assessment"]["identity"] != "swap", f"doublet, {tool}")
        rows.append(["A real doublet", tool, "about 43%", _cell(result["contamination"])])
    page.table("known-faults", ["Input", "Command", "Truth", "Estimate"], rows)


PARTS = (known_faults, donors)
