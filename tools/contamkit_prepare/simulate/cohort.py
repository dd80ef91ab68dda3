"""Simulate a whole cohort into a folder."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, fields
from pathlib import Path

import numpy as np
import pysam

from contamkit import terminal
from contamkit.files.htslib import quiet_htslib
from contamkit.files.outputs import Outputs, format_table
from contamkit.threads import ordered_map, thread_count
from contamkit_prepare.simulate import site_files
from contamkit_prepare.simulate.bam_writer import write_bam
from contamkit_prepare.simulate.call_files import write_calls
from contamkit_prepare.simulate.consistency import check_cohort
from contamkit_prepare.simulate.design import GenomeSize, Sample
from contamkit_prepare.simulate.families import people_of
from contamkit_prepare.simulate.genome import Contig, Person, make_genome
from contamkit_prepare.simulate.mixture import Donor, donors_of
from contamkit_prepare.simulate.reads import sequence_sample


@dataclass(frozen=True)
class Truth:
    """A row of truth.tsv. Fractions are expectations: the reads are a random draw from them."""

    sample: str
    alpha: float
    """The contaminants' share of autosomal reads, over all read groups."""
    x_alpha: float
    """Their share of the reads on X, which differs where the sexes do."""
    male_fraction: float
    """The share of autosomal reads that come from males, the sample's own person included."""
    source: str | None
    """Each contaminant's sample or `outsider`, joined by semicolons as in the next two."""
    contaminant_sex: str | None
    contaminant_ancestry: str | None
    sex: str
    ancestry: str
    depth: float
    patient: str
    purity: float | None
    ancient: bool
    bad_read_group: str | None


@dataclass(frozen=True)
class Cohort:
    """Where a simulated cohort's files are, and what is true of its samples."""

    folder: Path
    truth: Mapping[str, Truth]

    @property
    def samplesheet(self) -> Path:
        return self.folder / "samplesheet.csv"

    @property
    def reference(self) -> Path:
        return self.folder / "reference.fa"

    @property
    def panel(self) -> Path:
        """The prefix of the PC panel's files."""
        return self.folder / "panel"

    @property
    def panel_vcf(self) -> Path:
        return self.folder / "panel_sites.vcf.gz"

    @property
    def x_panel(self) -> Path:
        return self.folder / "x_panel.vcf.gz"

    @property
    def genotypes(self) -> Path:
        return self.folder / "genotypes.vcf.gz"

    def bam(self, sample: str) -> Path:
        return self.folder / "bams" / f"{sample}.bam"

    def calls(self, sample: str) -> Path:
        """The genotypes of a sample that was given faulty ones, or a gVCF."""
        return self.folder / "calls" / f"{sample}.vcf.gz"


def simulate_cohort(
    samples: Sequence[Sample],
    outdir: str | Path,
    *,
    size: GenomeSize | None = None,
    seed: int = 1,
    threads: int | None = None,
) -> Cohort:
    """Simulate a reference, panels, BAMs and a samplesheet, with known contamination.

    Args:
        samples: The samples to simulate, written by hand or from `read_design`.
        outdir: The folder to write into.
        size: The numbers of sites and contigs. Default: `GenomeSize()`.
        seed: The random seed. The same seed gives the same files, byte for byte.
        threads: Threads to use. Default: one per CPU, up to 8.

    Returns:
        The paths of the files, and the truth for each sample.

    Examples:
        >>> from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, simulate_cohort
        >>> mixed = Sample("a", depth=10, contaminants=(Contaminant(0.05, source="b"),))
        >>> size = GenomeSize(sites=200, x_sites=50)
        >>> cohort = simulate_cohort([mixed, Sample("b", sex="male")], "small", size=size)
        >>> cohort.bam("a").as_posix(), round(cohort.truth["a"].alpha, 2)
        ('small/bams/a.bam', 0.05)
    """
    check_cohort(samples)
    genome = make_genome(size or GenomeSize(), seed)
    by_name = {sample.name: sample for sample in samples}
    people = people_of(samples)
    donors = {sample.name: donors_of(sample, by_name, people, genome, seed) for sample in samples}
    truth = {sample.name: _truth(sample, donors[sample.name], genome) for sample in samples}
    cohort = Cohort(Path(outdir), truth)
    with Outputs() as outputs:
        _write_sites(outputs, cohort, genome, samples, people, seed)
        bams = {name: outputs.stage(cohort.bam(name)) for name in by_name}
        indexes = {name: outputs.stage(f"{cohort.bam(name)}.bai") for name in by_name}

        def write_reads(sample: Sample) -> Sample:
            batches = sequence_sample(sample, donors[sample.name], genome, seed)
            write_bam(bams[sample.name], sample, genome, batches)
            return sample

        with terminal.progress("Simulating reads", len(samples)) as advance:
            for done in ordered_map(write_reads, samples, thread_count(threads)):
                # pysam's samtools commands are not safe to call from several threads.
                with quiet_htslib():
                    pysam.index("-o", str(indexes[done.name]), str(bams[done.name].absolute()))
                advance(1)
        outputs.write_text(cohort.folder / "segments.tsv", _segment_table(donors))
        outputs.write_text(cohort.folder / "truth.tsv", _truth_table(truth))
        outputs.write_text(cohort.samplesheet, _samplesheet(cohort, samples))
    return cohort


def _write_sites(
    outputs: Outputs,
    cohort: Cohort,
    genome: Sequence[Contig],
    samples: Sequence[Sample],
    people: Mapping[str, Person],
    seed: int,
) -> None:
    *autosomes, x, _ = genome
    site_files.write_reference(outputs, cohort.reference, genome)
    genotypes = np.vstack([site_files.panel_genotypes(contig, seed) for contig in autosomes])
    site_files.write_pc_panel(outputs, cohort.panel, autosomes, genotypes)
    site_files.write_frequency_vcf(outputs, cohort.panel_vcf, genome, autosomes, genotypes)
    x_genotypes = site_files.panel_genotypes(x, seed)
    site_files.write_frequency_vcf(outputs, cohort.x_panel, genome, [x], x_genotypes)
    sequenced = {sample.name: people[sample.name] for sample in samples}
    site_files.write_genotype_vcf(outputs, cohort.genotypes, genome, sequenced, seed)
    for sample in samples:
        if sample.has_own_calls:
            write_calls(
                outputs, cohort.calls(sample.name), sample, people[sample.name], genome, seed
            )


def _truth(sample: Sample, donors: Sequence[Donor], genome: Sequence[Contig]) -> Truth:
    *_, x, _ = genome
    shares = np.array([donor.share.sum() for donor in donors])
    x_shares = shares * [donor.mean_copies([x]) / donor.ploidy(genome) for donor in donors]
    contaminants = [donor.person for donor in donors[1:]]
    return Truth(
        sample=sample.name,
        alpha=round(float(shares[1:].sum()), 12),
        x_alpha=round(float(x_shares[1:].sum() / x_shares.sum()), 12),
        male_fraction=round(float(shares @ [donor.person.sex == "male" for donor in donors]), 12),
        source=";".join(each.source or "outsider" for each in sample.contaminants) or None,
        contaminant_sex=";".join(person.sex for person in contaminants) or None,
        contaminant_ancestry=";".join(person.ancestry for person in contaminants) or None,
        sex=sample.sex,
        ancestry=sample.ancestry,
        depth=sample.depth,
        patient=sample.person,
        purity=None if sample.tumour is None else sample.tumour.purity,
        ancient=sample.ancient,
        bad_read_group=None if sample.bad_read_group is None else f"lane{sample.bad_read_group:02}",
    )


def _truth_table(truth: Mapping[str, Truth]) -> str:
    rows = [
        [int(value) if isinstance(value, bool) else value for value in astuple(row)]
        for row in truth.values()
    ]
    return format_table([field.name for field in fields(Truth)], rows, missing="")


def _segment_table(donors: Mapping[str, Sequence[Donor]]) -> str:
    rows = [
        (name, segment.contig, segment.start, segment.end, *segment.copies)
        for name, (own, *_) in donors.items()
        for segment in own.segments
    ]
    return format_table(["sample", "contig", "start", "end", "copies_1", "copies_2"], rows)


def _samplesheet(cohort: Cohort, samples: Sequence[Sample]) -> str:
    """What a lab would know: no `alpha` and no `source`. No name needs quoting."""
    has_parents = any(sample.mother or sample.father for sample in samples)
    header = "sample,bam,bai,sex,patient,status,genotypes,ancient,plate,well"
    lines = [header + ",mother,father" * has_parents]
    for sample in samples:
        bam = cohort.bam(sample.name).relative_to(cohort.folder).as_posix()
        genotypes = cohort.genotypes.name if sample.genotyped else ""
        if sample.has_own_calls:
            genotypes = cohort.calls(sample.name).relative_to(cohort.folder).as_posix()
        row = (
            sample.name,
            bam,
            f"{bam}.bai",
            sample.sex,
            sample.person,
            int(sample.tumour is not None and not sample.undeclared),
            genotypes,
            int(sample.ancient and not sample.undeclared),
            sample.plate or "",
            sample.well or "",
            *(sample.mother or "", sample.father or "") * has_parents,
        )
        lines.append(",".join(map(str, row)))
    return "\n".join(lines) + "\n"
