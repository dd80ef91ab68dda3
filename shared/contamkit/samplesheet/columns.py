"""Which of a sheet's headings are which of our columns."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

from contamkit.files.delimited import heading_key

READS_COLUMNS = ("bam", "cram", "pileup")
INDEX_COLUMNS = ("bai", "crai", "csi")

# The likeliest first. `index` is a barcode, `genotype` is WT or KO, and sarek's `contamination` is
# about purity, so none of those is here.
_SYNONYMS = {
    "sample": "sample_id sample_name samples specimen specimen_id sm iid name id",
    "bam": "bam_file bam_path bams alignment alignment_file",
    "cram": "cram_file cram_path crams",
    "pileup": "pileup_file pileup_path mpileup evidence evidence_file",
    "vcf": "vcf_file vcf_path gvcf bcf",
    "bai": "bam_index bai_file bai_path",
    "crai": "cram_index crai_file crai_path",
    "csi": "csi_file csi_path",
    "lane": "lane_id lane_number",
    "genotypes": "known_genotypes genotypes_vcf genotype_vcf genotypes_file genotype_file",
    "sex": "gender reported_sex reported_gender biological_sex",
    "patient": "patient_id patient_name subject subject_id individual individual_id donor donor_id"
    " participant participant_id",
    "status": "tumour tumor is_tumour is_tumor tumour_status tumor_status tumour_normal"
    " tumor_normal sample_type",
    "ancient": "is_ancient adna ancient_dna",
    "alpha": "known_alpha contamination_fraction",
    "source": "contaminant contamination_source source_sample",
    "plate": "plate_id plate_name sample_plate",
    "well": "well_id well_position sample_well",
    "mother": "mother_id maternal_id mom_id mother_name mother_sample",
    "father": "father_id paternal_id dad_id father_name father_sample",
    "source_relationship": "",
}
COLUMNS = tuple(_SYNONYMS)
_SPELLINGS = {
    column: [column, *map(heading_key, synonyms.split())] for column, synonyms in _SYNONYMS.items()
}
_COLUMN_OF = {key: column for column, keys in _SPELLINGS.items() for key in keys}
_OFTEN_MEANT = {"freemix": "alpha", "index_file": "bai"}
_LEAST_LIKENESS = 0.8
_MOST_HEADINGS_COMPARED = 500


@dataclass(frozen=True)
class Columns:
    headings: list[str]
    """All of the sheet's, in lower case."""
    places: dict[str, int]
    """Of each of our columns that it has."""

    @staticmethod
    def of(headings: list[str]) -> "Columns":
        """A column's own name wins over its synonyms, which the sheet may use for other things."""
        keys = list(map(heading_key, headings))
        places = {column: headings.index(column) for column in COLUMNS if column in headings}
        has_reads = not places.keys().isdisjoint(READS_COLUMNS)
        for column, spellings in _SPELLINGS.items():
            key = next((key for key in spellings if key in keys), None)
            if key and column not in places and not (has_reads and column in READS_COLUMNS):
                places[column] = keys.index(key)
        return Columns(headings, places)

    def heading(self, column: str) -> str:
        return self.headings[self.places[column]]

    def is_synonym(self, column: str) -> bool:
        return column in self.places and self.heading(column) != column

    def near_misses(self) -> Iterator[str]:
        """A warning for each ignored heading that looks like a column which the sheet lacks."""
        absent = [column for column in COLUMNS if column not in self.places]
        for place, heading in enumerate(self.headings[:_MOST_HEADINGS_COMPARED]):
            if heading and place not in self.places.values():
                meant = next((column for column in absent if _is_like(heading, column)), None)
                if meant:
                    yield f"column `{heading[:40]}` is ignored. If it means `{meant}`, rename it."


def is_header(cells: Sequence[str]) -> bool:
    found = {_COLUMN_OF.get(heading_key(cell)) for cell in cells}
    return "sample" in found and not found.isdisjoint((*READS_COLUMNS, "vcf"))


def _is_like(heading: str, column: str) -> bool:
    key, names = heading_key(heading)[:40], _SPELLINGS[column]
    # A sheet that has its reads has no use for a hint of `cram` in `bam_md5` or `program`.
    if column in (*READS_COLUMNS, *INDEX_COLUMNS, "vcf"):
        return key in names or _OFTEN_MEANT.get(heading) == column
    if key in ("contamination", "other", "relationship"):
        return False
    words = re.findall(r"[^\W\d_]+", heading)
    short = [name for name in names if name in _SYNONYMS[column].split() or name == column][:3]
    return (
        _OFTEN_MEANT.get(heading) == column
        or (column in ("sex", "patient", "ancient") and not set(words).isdisjoint(short))
        or any(sorted(key) == sorted(name) for name in short)
        or any(SequenceMatcher(None, key, name).ratio() >= _LEAST_LIKENESS for name in short)
    )
