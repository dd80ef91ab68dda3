"""Every warning that a result can carry, with its text, its remedy and its severity."""

from enum import StrEnum
from typing import Self


class Severity(StrEnum):
    """Whether a warning becomes a flag in a cohort's summary."""

    NOTE = "note"
    """Never. It is in the result and the report."""
    CAUTION = "caution"
    """It is about the method's estimate, so only if the summary shows that estimate."""
    ALERT = "alert"
    """Always: it is about the sample."""


class WarningCode(StrEnum):
    """A stable name for programs to test."""

    severity: Severity
    text: str
    remedy: str

    def __new__(
        cls, code: str, severity: Severity = Severity.NOTE, text: str = "", remedy: str = ""
    ) -> Self:
        member = str.__new__(cls, code)
        member._value_ = code
        member.severity, member.text, member.remedy = severity, text, remedy
        return member

    # Reading a sample
    CONVERTED_READS = (
        "converted_reads",
        Severity.NOTE,
        "The reads are bisulfite or EM-seq, so a strand that cannot tell two alleles apart was"
        " left out",
        "No action is needed. Expect a wider interval than the depth would give.",
    )
    DUPLICATES_MERGED = (
        "duplicates_merged",
        Severity.NOTE,
        "Duplicates were not flagged, so reads with the same ends count as one molecule",
        "No action is needed. Expect a wider interval than the depth would give.",
    )
    UMIS_MERGED = (
        "umis_merged",
        Severity.NOTE,
        "Reads with the same UMI count as one molecule",
        "No action is needed. Expect a wider interval than the depth would give.",
    )
    AMPLICONS = (
        "amplicons",
        Severity.NOTE,
        "The reads share their ends by design, as amplicons do, so each one counts",
        "If they come from few molecules, the interval is too narrow. Use UMIs to rule that out.",
    )
    READ_IN_PART = (
        "read_in_part",
        Severity.NOTE,
        "The alignment was read only as far as --precision called for",
        "For a narrower interval, leave out --precision.",
    )
    UNDER_QUALITY_FLOOR = (
        "under_quality_floor",
        Severity.NOTE,
        "A quality floor leaves few of the bases, or none",
        "Lower --min-mapq or --min-baseq.",
    )
    SEVERAL_SAMPLES = (
        "several_samples",
        Severity.ALERT,
        "The header names several samples, and all of their reads are used",
        "Split the file by sample, unless they are one person.",
    )
    SITES_NOT_IN_EVIDENCE = (
        "sites_not_in_evidence",
        Severity.ALERT,
        "The evidence file lacks some of the sites",
        "Run `contamkit pileup` with this panel too. For every site of a very large panel, add"
        " --all-sites.",
    )
    STRICTER_EVIDENCE = (
        "stricter_evidence",
        Severity.NOTE,
        "The evidence file was made with higher quality floors, so lower ones have no effect",
        "Run `contamkit pileup` without --min-mapq and --min-baseq.",
    )
    THINNED = (
        "thinned",
        Severity.NOTE,
        "The reads at the deepest sites were downsampled",
        "No action is needed. To keep every read, give fewer sites.",
    )
    STALE_INDEX = (
        "stale_index",
        Severity.NOTE,
        "The index does not match the alignment, so a temporary one was made",
        "To save that time, run `samtools index` again.",
    )
    ESCAPED_NAME = (
        "escaped_name",
        Severity.NOTE,
        "In GATK's contamination table the sample's name has a leading apostrophe, so that a"
        " spreadsheet does not run it as a formula",
        "FilterMutectCalls ignores a row whose name is not the reads' SM, so give it the estimate"
        " with --contamination-estimate.",
    )

    # What was corrected for
    MISCALIBRATED_QUALITIES = (
        "miscalibrated_qualities",
        Severity.NOTE,
        "The base qualities are absent or wrong, so the error rate was measured in the reads",
        "No action is needed here. Recalibrate them before other programs use them.",
    )
    DAMAGED_BASES = (
        "damaged_bases",
        Severity.NOTE,
        "The DNA is damaged, as by age, formalin or oxidation, and the estimate allows for that",
        "No action is needed. Expect a wider interval than the depth would give.",
    )
    ALLELIC_IMBALANCE = (
        "allelic_imbalance",
        Severity.NOTE,
        "Allele fractions at heterozygous sites stray from one half, as in a tumour, aneuploidy"
        " or RNA, so only the homozygous sites can show contamination",
        "Under about 10x this widens the interval: sequence more, or give --genotypes.",
    )
    POSSIBLE_IMBALANCE = (
        "possible_imbalance",
        Severity.NOTE,
        "The reads are too few to rule out allelic imbalance, so the interval was widened for it",
        "Sequence more, use a larger panel, or give --genotypes.",
    )

    # Too little to go on
    NO_COVERED_SITES = (
        "no_covered_sites",
        Severity.NOTE,
        "No usable read covers any site of the panel",
        "Check that the panel is for this genome build and this assay.",
    )
    FEW_COVERED_SITES = (
        "few_covered_sites",
        Severity.NOTE,
        "Usable reads cover too few of the panel's sites",
        "Check that the panel is for this genome build and this assay.",
    )
    FEW_HOMOZYGOUS_SITES = (
        "few_homozygous_sites",
        Severity.NOTE,
        "Too few covered sites are known to be homozygous",
        "Give genotypes on this build at the panel's sites, or a normal with about ten reads at"
        " each.",
    )
    NO_USABLE_SITES = (
        "no_usable_sites",
        Severity.NOTE,
        "No SNP has the reads that the method needs",
        "Sequence more, or choose another --method.",
    )
    UNINFORMATIVE = (
        "uninformative",
        Severity.NOTE,
        "The reads are too few to rule out any contamination fraction",
        "Sequence more, or use a larger panel.",
    )
    FEW_SITES = (
        "few_sites",
        Severity.NOTE,
        "Few sites have reads",
        "Rely on the interval, not the estimate. To narrow it, sequence more or use a larger"
        " panel.",
    )
    FEW_GENOTYPES = (
        "few_genotypes",
        Severity.CAUTION,
        "Too few covered sites have a genotype, so the genotypes were not used",
        "Check that they are on this genome build and at the panel's sites.",
    )
    NO_GENOTYPES = (
        "no_genotypes",
        Severity.NOTE,
        "Homozygous sites were called from the sample's own reads, which cannot show a swap",
        "Give --normal or --genotypes if you have them.",
    )
    SHORT_SPAN = (
        "short_span",
        Severity.NOTE,
        "The sites lie in a few megabases at most, where two people can share haplotypes, so the"
        " truth may lie outside the interval",
        "Use sites from more of the genome.",
    )

    # An estimate that may mislead
    POOR_FIT = (
        "poor_fit",
        Severity.CAUTION,
        "The reads do not fit the model, so the estimate may be far off",
        "For verifybamid2 use --model auto. For contest try another --population.",
    )
    NEAR_HALF = (
        "near_half",
        Severity.CAUTION,
        "The estimate is near one half, where the reads cannot tell which person was intended, so"
        " the contaminant may be the majority",
        "Give --genotypes.",
    )
    RELATED_CONTAMINANT = (
        "related_contaminant",
        Severity.CAUTION,
        "The contaminant is a close relative, and the estimate allows for that",
        "The minor contributor is taken for the contaminant. To tell 20% from 80%, give"
        " --genotypes or the relative's reads.",
    )
    SEVERAL_CONTAMINANTS = (
        "several_contaminants",
        Severity.CAUTION,
        "The foreign reads are from several people, and the estimate is their total",
        "Look for a shared reagent, a pooling error or index hopping.",
    )
    NOT_THE_SOURCE = (
        "not_the_source",
        Severity.NOTE,
        "The foreign reads are not those of --source, so the estimate does not use its reads",
        "To search a whole cohort, run `contamkit sources`.",
    )
    ALLELE_BALANCE_FILTER = (
        "allele_balance_filter",
        Severity.CAUTION,
        "The VCF looks filtered by allele balance, which can remove the signs of contamination",
        "If the failing calls or their depths were removed, give the unfiltered VCF.",
    )
    FEW_HETEROZYGOTES = (
        "few_heterozygotes",
        Severity.CAUTION,
        "There are fewer heterozygous sites than in the population, as with inbreeding, a cell"
        " line or a panel for another ancestry",
        "At low depth this hides contamination, so rely on the interval's upper bound.",
    )
    MANY_TRIMMED = (
        "many_trimmed",
        Severity.CAUTION,
        "Many sites contradict the genotype by more than contamination can",
        "Check the genotypes and the panel.",
    )
    CONSENSUS_BIAS = (
        "consensus_bias",
        Severity.NOTE,
        "Above 10% the consensus methods underestimate, and the interval allows for that",
        "Use --method joint, which does not have this bias.",
    )
    LOWER_BOUND = (
        "lower_bound",
        Severity.CAUTION,
        "So much of X is foreign that the consensus is often wrong, and the truth may be well"
        " above the estimate",
        "Use an autosomal method, such as verifybamid2.",
    )
    PSEUDOAUTOSOMAL_KEPT = (
        "pseudoautosomal_kept",
        Severity.CAUTION,
        "The genome build is unknown, so the pseudoautosomal regions were not left out",
        "Give the haploid part of the contig with --span.",
    )
    MALE_DNA_ONLY = (
        "male_dna_only",
        Severity.NOTE,
        "The estimate counts only male DNA",
        "To detect a female contaminant too, give --genotypes.",
    )

    # The given genotypes
    EMPTY_GENOTYPES = (
        "empty_genotypes",
        Severity.NOTE,
        "Genotypes without supporting reads, such as 0/0 with DP 0 or GQ 0, were left out",
        "No action is needed: they are no-calls, and do not affect the estimate.",
    )
    FILTERED_GENOTYPES = (
        "filtered_genotypes",
        Severity.NOTE,
        "Genotypes that failed FILTER or FT were left out",
        "No action is needed. To use them, clear those fields.",
    )
    UNCERTAIN_GENOTYPES = (
        "uncertain_genotypes",
        Severity.NOTE,
        "Some genotypes are uncertain, so each is weighted by the probability that it is right",
        "No action is needed. Better calls would narrow the interval.",
    )
    OVERCONFIDENT_GENOTYPES = (
        "overconfident_genotypes",
        Severity.CAUTION,
        "The reads show more wrong genotypes than their qualities imply, and the estimate allows"
        " for that",
        "Check how they were called.",
    )
    STRAND_FLIPS = (
        "strand_flips",
        Severity.CAUTION,
        "Some genotypes at A/T and C/G SNPs are on the other strand",
        "Put the genotypes on the reference's forward strand.",
    )
    REFERENCE_ALLELE_UNKNOWN = (
        "reference_allele_unknown",
        Severity.NOTE,
        "The panel's REF may not be the reference's base, so a gVCF's blocks count as either"
        " homozygote",
        "Give --fasta.",
    )

    # Findings
    SAMPLE_SWAP = (
        "sample_swap",
        Severity.ALERT,
        "The reads are not those of the genotyped person",
        "Check the labels of the reads and the genotypes.",
    )
    SWAP = (
        "swap",
        Severity.ALERT,
        "The reads differ from the genotypes as much as a stranger's would",
        "Check the labels of the reads and the genotypes.",
    )
    MOSTLY_CONTAMINANT = (
        "mostly_contaminant",
        Severity.ALERT,
        "Most reads are someone else's",
        "Check the labels: this may be a swap.",
    )
    CONTAMINATED_NORMAL = (
        "contaminated_normal",
        Severity.ALERT,
        "The normal is itself contaminated",
        "Estimate the normal's contamination as a sample of its own.",
    )
    BAD_READ_GROUP = (
        "bad_read_group",
        Severity.ALERT,
        "Some read groups are more contaminated than the others",
        "Drop them, and check the sample again.",
    )
    MALE_DNA = (
        "male_dna",
        Severity.ALERT,
        "A female sample has reads on Y",
        "Look for a male sample that was handled nearby, a transplant or a pregnancy.",
    )
    DISCORDANCE_ABOVE_BASELINE = (
        "discordance_above_baseline",
        Severity.NOTE,
        "The share of discordant reads, F, is above the error baseline",
        "F includes sequencing errors, so rely on the corrected estimate.",
    )

    # Sex
    SEX_MISMATCH = (
        "sex_mismatch",
        Severity.ALERT,
        "The reads contradict the stated sex",
        "Check the sample's label.",
    )
    UNUSUAL_DOSAGE = (
        "unusual_dosage",
        Severity.ALERT,
        "The X and Y dosages are neither XX nor XY",
        "Look for a heavy mixture of the sexes, or another karyotype.",
    )
    NOT_HAPLOID = (
        "not_haploid",
        Severity.NOTE,
        "The sample seems to be female, or else diploid on this contig",
        "For a female, use an autosomal method. For a male with very heavy contamination,"
        " --assume-haploid gives the estimate.",
    )
    MAY_BE_FEMALE = (
        "may_be_female",
        Severity.CAUTION,
        "These reads do not rule out a female",
        "Confirm that the sample is male before you use the estimate.",
    )
    UNKNOWN_SEX = (
        "unknown_sex",
        Severity.NOTE,
        "The reads do not show the sample's sex",
        "Give --sex if it is known.",
    )
    SEX_UNKNOWN = (
        "sex_unknown",
        Severity.NOTE,
        "X is called as diploid where the sex is unknown",
        "Give `sex` in the sheet.",
    )

    # Counts in unique regions
    NO_REGION_COUNTS = (
        "no_region_counts",
        Severity.NOTE,
        "The input has no region counts, so the dosages of X and Y cannot be measured",
        "Give the alignment, or run `contamkit pileup --unique`.",
    )
    COUNTED_MAPQ = (
        "counted_mapq",
        Severity.NOTE,
        "The evidence file's regions were counted with another minimum mapping quality",
        "To count with --min-mapq, give the alignment.",
    )
    FEW_AUTOSOMAL_READS = (
        "few_autosomal_reads",
        Severity.NOTE,
        "Too few reads were counted on the autosomes for a dosage",
        "Sequence more, or give more regions.",
    )
    UNEVEN_COVERAGE = (
        "uneven_coverage",
        Severity.NOTE,
        "The reads cover only part of the regions, so the dosages of X and Y cannot be measured",
        "For an exome or a slice of a genome, give its --targets.",
    )
    NO_SEX_CHROMOSOME_READS = (
        "no_sex_chromosome_reads",
        Severity.NOTE,
        "No read lies on X or Y, so they seem to have been filtered out",
        "Give the whole alignment.",
    )
    NO_Y_REGIONS = (
        "no_y_regions",
        Severity.NOTE,
        "The reference or the regions have no Y, so male DNA cannot be counted",
        "Use regions that include Y.",
    )
    NO_SCREEN = (
        "no_screen",
        Severity.NOTE,
        "No screen gives an estimate",
        "A female needs regions on Y, a male needs panel sites on X at --min-depth, and anyone"
        " else needs --genotypes.",
    )
    NO_UNIQUE_REGIONS = (
        "no_unique_regions",
        Severity.NOTE,
        "No unique region is longer than a read, so the BED file is empty",
        "Lower --min-score, or raise --read-length.",
    )
    NO_READS = (
        "no_reads",
        Severity.NOTE,
        "There are no usable reads",
        "Check that the input has reads at the sites or regions given.",
    )

    # Calling genotypes
    NO_CALLS = (
        "no_calls",
        Severity.NOTE,
        "No genotype was called",
        "Check the sites, the region and the reads.",
    )
    UNCORRECTED = (
        "uncorrected",
        Severity.NOTE,
        "--alpha-scale is 0, so contamination was not corrected for",
        "Leave it out to correct the calls.",
    )
    NOTHING_REFINED = (
        "nothing_refined",
        Severity.NOTE,
        "No site was refined",
        "Check that the sites include biallelic SNPs on the autosomes or X, and that --haplotypes"
        " has them.",
    )
    SAMPLES_SKIPPED = (
        "samples_skipped",
        Severity.ALERT,
        "Samples whose reads cannot be read were left out",
        "Replace the files that `details.skipped` reports, and call again.",
    )
    ALPHA_ASSUMED = (
        "alpha_assumed",
        Severity.NOTE,
        "With too few reads for an estimate, the median contamination of the other samples was"
        " used, or 0 if there is none",
        "Give `alpha` in the sheet.",
    )
    NO_ALPHA_RESULT = (
        "no_alpha_result",
        Severity.NOTE,
        "--alpha-from has no estimate for some samples, so theirs were made from the reads",
        "Give a result for each sample.",
    )
    SOURCE_FOUND = (
        "source_found",
        Severity.NOTE,
        "The contaminant is another sample, whose reads were used too",
        "No action is needed. --ignore-sources switches this off.",
    )
    SOURCE_IGNORED = (
        "source_ignored",
        Severity.NOTE,
        "The sources form a cycle of three or more samples, so one is treated as unknown",
        "Check `source` in the sheet.",
    )

    # The cohort
    SAMPLES_LEFT_OUT = (
        "samples_left_out",
        Severity.ALERT,
        "The search for sources left out some samples",
        "Check that their evidence files are complete, and on the cohort's genome build.",
    )
    TOO_FEW_SAMPLES = (
        "too_few_samples",
        Severity.NOTE,
        "Fewer than two samples have evidence at autosomal sites",
        "Put each evidence file beside its results.",
    )
    SOURCES_FAILED = (
        "sources_failed",
        Severity.ALERT,
        "The search for sources and duplicates left no result",
        "See the run's log.",
    )
