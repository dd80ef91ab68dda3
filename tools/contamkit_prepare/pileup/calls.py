"""Evidence files from a VCF's allele depths: one pass for any number of its samples."""

from collections.abc import Mapping
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from contamkit.allele_depths.header import read_calls_header
from contamkit.contract.assessment import Assessment
from contamkit.errors import InputError, ResourceError, error_line
from contamkit.evidence import Evidence
from contamkit.evidence.called import CalledDepths
from contamkit.files.outputs import Outputs, check_prefix
from contamkit.files.text import read_text
from contamkit.files.vcf import sample_column
from contamkit.panels import Panel
from contamkit.pileups.evidence_file import write_evidence
from contamkit.reads.calls import VariantCalls
from contamkit.reads.matching import readable_panel
from contamkit.results import Provenance, input_names
from contamkit.threads import ordered_map, thread_count
from contamkit_prepare.pileup.result import PileupDetails, PileupResult


def pile_up_calls(
    vcf: str | Path,
    prefixes: Mapping[str, str | Path],
    panel: str | Path | None = None,
    *,
    threads: int | None = None,
) -> dict[str, PileupResult | InputError]:
    """Store the allele depths of a VCF's samples as evidence files, in one pass over it.

    Args:
        vcf: A VCF, gVCF or BCF with allele depths.
        prefixes: For each sample's name, the prefix of its PREFIX.evidence and PREFIX.pileup.json.
        panel: The panel whose sites to store. Without it, a human VCF uses 1000g-100k, which is
            downloaded once.
        threads: Threads to use. Default: one per CPU, up to 8.

    Returns:
        Each sample's result, by name. A sample that the VCF lacks has an `InputError` in place of a
            result, and the others are still written.

    Examples:
        >>> from contamkit_prepare import pile_up_calls
        >>> prefixes = {"normal": "depths/normal", "nobody": "depths/nobody"}
        >>> outcomes = pile_up_calls("cohort/cohort.vcf.gz", prefixes, "simulated/panel")
        >>> outcomes["normal"].status, type(outcomes["nobody"]).__name__
        ('ok', 'InputError')
    """
    header, columns, outcomes = read_calls_header(vcf), {}, dict[str, PileupResult | InputError]()
    for name, prefix in prefixes.items():
        check_prefix(prefix)
        try:
            columns[name] = sample_column(header.samples, name, vcf)
        except InputError as error:
            outcomes[name] = error
    if not columns:
        return outcomes
    calls = VariantCalls(vcf, sample=next(iter(columns)))
    sites = readable_panel(calls, panel)
    provenance = Provenance(inputs=input_names(reads=vcf, panel=panel and [panel]))

    def write(named: tuple[str, CalledDepths]) -> PileupResult:
        name, depths = named
        evidence = depths.as_evidence(name, sites, calls.contig_lengths)
        return _written(evidence, prefixes[name], sites, calls.build, provenance)

    depths = zip(columns, calls.depths_of(list(columns.values()), sites), strict=True)
    results = ordered_map(write, depths, thread_count(threads))
    return outcomes | {result.sample: result for result in results}


def pile_up_listed(
    vcf: Path, listing: Path, folder: Path, panel: str | None, threads: int | None
) -> dict[str, PileupResult | InputError]:
    """For a runner, which takes the reason for each sample's failure from its error file."""
    try:
        listed = TypeAdapter(dict[str, str]).validate_json(read_text(listing))
    except ValidationError as error:
        raise InputError("is not a JSON object of samples and prefixes.", listing) from error
    prefixes, outcomes = {name: folder / prefix for name, prefix in listed.items()}, {}
    try:
        outcomes.update(pile_up_calls(vcf, prefixes, panel, threads=threads))
    except ResourceError:
        raise
    except InputError as error:
        outcomes.update(dict.fromkeys(prefixes, error))
    with Outputs() as outputs:
        for name, outcome in outcomes.items():
            if isinstance(outcome, InputError):
                outputs.write_text(f"{prefixes[name]}.pileup.error.txt", error_line(outcome))
    return outcomes


def _written(
    evidence: Evidence, prefix: str | Path, panel: Panel, build: str | None, provenance: Provenance
) -> PileupResult:
    path = Path(f"{prefix}.evidence")
    result = PileupResult(
        sample=evidence.sample,
        status="ok",
        sites_used=len(evidence.sites),
        assessment=Assessment(),
        details=PileupDetails(
            evidence_file=path.name,
            build=build,
            sites=len(panel),
            bases=len(evidence.observations),
            read_groups=(),
        ),
        provenance=provenance,
    )
    with Outputs() as outputs:
        write_evidence(evidence, outputs.stage(path))
        outputs.write_text(f"{prefix}.pileup.json", result.to_json())
    return result
