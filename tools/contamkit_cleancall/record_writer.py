"""A run's records, stretch by stretch, and their counts for the result."""

from collections.abc import Iterator

from contamkit.contract.relationships import SHARING
from contamkit.contract.warning_codes import WarningCode
from contamkit.genome.contigs import canonical
from contamkit.genome.reference import Reference
from contamkit.terminal import progress
from contamkit_cleancall.calling import Caller, Refiner
from contamkit_cleancall.mixing import Mixing, zones
from contamkit_cleancall.planning import SitesToCall
from contamkit_cleancall.records import Records
from contamkit_cleancall.result import CleancallDetails, SampleCalls
from contamkit_cleancall.samples import SampleSet
from contamkit_cleancall.sources import Contaminant
from contamkit_cleancall.variants import Variants


class RecordWriter:
    """Gives the records' text, and keeps their counts."""

    def __init__(
        self, cohort: SampleSet, work: SitesToCall, contaminants: list[Contaminant]
    ) -> None:
        self._cohort, self._work, self._contaminants = cohort, work, contaminants
        self.total = Records.none(len(cohort))

    def texts(
        self, reference: Reference | None, refiner: Refiner | None, min_qual: float
    ) -> Iterator[bytes]:
        cohort, work = self._cohort, self._work
        fractions = [each.alpha.fraction for each in self._contaminants]
        sources = [each.source for each in self._contaminants]
        kin = {
            at: SHARING[each.relationship]
            for at, each in enumerate(self._contaminants)
            if each.relationship != "unrelated"
        }
        sexes = [member.sample.sex for member in cohort.members]
        least = min_qual if work.panel is None else None

        def orient(variants: Variants) -> Variants:
            return variants.with_reference(reference) if reference else variants

        with progress("Calling", work.positions) as advance:
            for stretch in work.stretches:
                for zone, part in zones(
                    stretch.chromosome, stretch.variants.sites.position, work.build
                ):
                    mixing = Mixing.of(fractions, sources, sexes, zone, kin)
                    linkage = None if zone in ("Y", "MT") else refiner
                    caller = Caller(cohort, mixing, stretch.contig, least, linkage, orient)
                    wanted = slice(
                        max(stretch.wanted.start, part.start) - part.start,
                        min(stretch.wanted.stop, part.stop) - part.start,
                    )
                    for records in caller.records(stretch.variants[part], wanted):
                        self._count(records, stretch.chromosome)
                        advance(0 if work.panel is None else int(records.sites[0]))
                        yield records.text
                advance(stretch.positions if work.panel is None else 0)

    def _count(self, records: Records, contig: str) -> None:
        self.total = self.total.plus(records)
        if canonical(contig) == "X" and records.sites[0]:
            for member in self._cohort.members:
                if member.sample.sex is None:
                    member.flags.add(WarningCode.SEX_UNKNOWN)

    def details(self, vcf_name: str, is_refined: bool) -> CleancallDetails:
        members, work = self._cohort.members, self._work
        rows = zip(members, self._contaminants, self.total.by_sample.T.tolist(), strict=True)
        return CleancallDetails(
            vcf=vcf_name,
            sites_from="reads" if work.panel is None else "panel",
            region=work.region,
            positions_examined=work.positions,
            positions_in_all=work.positions_in_all,
            multiallelic_sites=int(self.total.sites[1]),
            refined_sites=int(self.total.sites[2]) if is_refined else None,
            samples=tuple(
                SampleCalls(
                    sample=member.sample.sample,
                    alpha=found.alpha.fraction,
                    alpha_origin=found.alpha.origin,
                    source=None if found.source < 0 else members[found.source].name,
                    source_relationship=None
                    if found.relationship == "unrelated"
                    else found.relationship,
                    sex=member.sample.sex,
                    genotypes=genotypes,
                    heterozygous=heterozygous,
                    bases=bases,
                    flags=tuple(member.flags),
                )
                for member, found, (genotypes, heterozygous, bases) in rows
            ),
            skipped=self._cohort.skipped,
        )
