"""Evidence, and the formats that --pileup reads."""

import gzip
import json
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contamkit import evidence as evidence_module
from contamkit.errors import InputError
from contamkit.evidence import REVERSE, join_piles, plain_observations
from contamkit.genome.sites import Sites
from contamkit.pileups.evidence_file import read_evidence, write_evidence
from contamkit.reads import Reads
from tests.library.test_alignment import shown
from tests.support.mixtures import draw_mixture, random_panel

GATK = """#<METADATA>SAMPLE=tumour 1
contig\tposition\tref_count\talt_count\tother_alt_count\tallele_frequency
chr2\t5\t1\t2\t0\t0.25
chr1\t9\t3\t0\t1\t0.1
"""


def from_text(tmp_path, content, positions=(5,)):
    path = tmp_path / "reads.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return Reads(path).evidence(Sites.on("1", positions))


class TestPileupText:
    def test_marks_deletions_and_splices_never_shift_a_quality(self, tmp_path):
        found = from_text(tmp_path, "1\t5\ta\t8\t^$.+2GC*>t$-1a<N^+,#\t+,-./012\n")
        assert shown(found) == {5: "A10 A16 T13"}
        assert (found.observations["flags"] & REVERSE).tolist() == [0, 1, 1]

    def test_mapping_qualities_are_read_where_given(self, tmp_path):
        found = from_text(tmp_path, "1\t5\tA\t2\t.G\tII\t]!\t30,31\n")
        assert found.observations["mapq"].tolist() == [60, 0]

    def test_mapping_qualities_that_look_like_a_number(self, tmp_path):
        text = "1\t5\tA\t2\t.G\tII\t09\n1\t6\tA\t1\t.\tI\t5\n"
        assert from_text(tmp_path, text, [5, 6]).observations["mapq"].tolist() == [15, 24, 20]

    def test_unsorted_repeated_and_empty_lines(self, tmp_path):
        text = "1\t9\tC\t1\t.\tI\nchr1\t5\tA\t1\tG\t5\n1\t9\tC\t1\tT\tI\n1\t7\tA\t0\t*\t*\n"
        assert shown(from_text(tmp_path, text, [5, 7, 9])) == {5: "G20", 9: "C40"}

    @pytest.mark.parametrize(
        "save",
        [
            lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
            lambda text: text.encode("utf-16"),
            lambda text: gzip.compress(text.encode()),
            lambda text: f"\n{text}\n\x1a".encode(),
        ],
    )
    def test_however_it_was_saved(self, tmp_path, save):
        assert shown(from_text(tmp_path, save("1\t5\tA\t2\t.G\tI5\n"))) == {5: "A40 G20"}

    @pytest.mark.parametrize(
        ("content", "message"),
        [
            ("1\t4\tA\t1\t.\tI\n1\t5\tA\t3\t...\tI", "line 2: has 3 calls but 1 qualities"),
            ("1\t4\tA\t1\t.\tI\n1\t8\tA\t3\t..", "line 2: lacks its calls or qualities"),
            ("1\t5\tA\t1\t.\tI\t2\t.G\tII\n", "several samples"),
            ("sample,bam\n", "is not samtools pileup text"),
            ("##fileformat=VCFv4.2\n", "is a VCF"),
            (gzip.compress(b"1\t5\tA\t1\t.\tI\n" * 99, mtime=0)[:-9], "truncated"),
        ],
    )
    def test_bad_text_names_its_cause(self, tmp_path, content, message):
        with pytest.raises(InputError, match=message):
            from_text(tmp_path, content)

    @given(
        st.lists(
            st.tuples(
                st.sampled_from(["", "^I", "^$", "^^", "^+", "^1"]),
                st.sampled_from(".,ACGTacgtNn*#<>"),
                st.sampled_from(["", "+1A", "-2ac", "+12ACGTACGTAC**"]),
                st.sampled_from(["", "$"]),
                st.integers(0, 93),
            ),
            min_size=1,
        )
    )
    def test_generated_lines(self, tmp_path_factory, reads):
        calls = "".join("".join(each[:4]) for each in reads)
        qualities = "".join(chr(each[4] + 33) for each in reads)
        line = f"1\t5\tC\t{len(reads)}\t{calls}\t{qualities}\n"
        found = from_text(tmp_path_factory.mktemp("line"), line).observations
        bases = [("C" if call in ".," else call.upper(), q) for _, call, _, _, q in reads]
        expected = [("ACGT".index(base), q) for base, q in bases if base in "ACGT"]
        assert found[["base", "quality"]].tolist() == expected


class TestCountTables:
    def test_a_gatk_table_carries_its_sample_and_frequencies(self, tmp_path):
        (tmp_path / "table").write_text(GATK)
        reads = Reads(tmp_path / "table")
        panel = reads.own_panel
        assert (reads.sample, panel.frequency.tolist()) == ("tumour 1", [0.1, 0.25])
        found = reads.evidence(panel.sites, 20, 40)
        relabelled = found.with_alleles(np.array([3, 2]), np.array([0, 1]))
        assert relabelled.base_counts().tolist() == [[0, 1, 0, 3], [0, 2, 1, 0]]

    @pytest.mark.parametrize(
        ("old", "new", "message"),
        [
            ("0.25", "0,25", "line 3: allele_frequency must be a number"),
            ("\t3\t", "\t-3\t", "line 4: ref_count must be a number from 0"),
            ("\t0.1\n", "\n", "line 4: expected contig"),
            ("position", "place", "lacks the GATK column position"),
        ],
    )
    def test_a_bad_gatk_table(self, tmp_path, old, new, message):
        with pytest.raises(InputError, match=message):
            from_text(tmp_path, GATK.replace(old, new))

    def test_shards_joined_by_cat_are_one_table(self, data, contamkit, result_of, tmp_path):
        whole = data / "exome-mixtures/NA12891_0.05_NA12892_0.95.table"
        lines = whole.read_text().splitlines(keepends=True)
        header = next(line for line in lines if line.startswith("contig"))
        rows = [line for line in lines if line != header and line[0] != "#"][:6000]

        def joined(name, samples, parts):
            shards = zip(samples, parts, strict=True)
            texts = (f"#<METADATA>SAMPLE={each}\n{header}{''.join(own)}" for each, own in shards)
            (tmp_path / name).write_text("".join(texts))
            return "--pileup", tmp_path / name

        right = result_of("contest", *joined("one", "s", [rows]))
        parts = rows[4000:], [], rows[:4000]
        found = result_of("contest", *joined("three", "sss", parts))
        assert (found["sample"], found["contamination"]) == ("s", right["contamination"])
        outcome = contamkit("contest", *joined("mixed", "sst", parts), "--out", tmp_path / "o")
        assert "line 2005: joins the tables of two samples, 's' and 't'" in outcome.stderr

    def test_an_error_in_a_later_shard_names_its_line(self, tmp_path):
        with pytest.raises(InputError, match="line 8: ref_count"):
            from_text(tmp_path, GATK + GATK.replace("\t3\t", "\tx\t"))
        with pytest.raises(InputError, match="line 6: this shard's columns"):
            from_text(tmp_path, GATK + GATK.replace("ref_count\talt", "alt_count\tref"))

    def test_angsd_counts(self, tmp_path):
        records = np.array([[5, 1, 0, 2, 0], [6, 0, 0, 0, 1]], "<i4").tobytes()
        found = from_text(tmp_path, gzip.compress(records), [5, 7])
        assert found.base_counts().tolist() == [[1, 0, 2, 0], [0, 0, 0, 0]]
        with pytest.raises(InputError, match="cut short"):
            from_text(tmp_path, gzip.compress(records[:-4]))
        with pytest.raises(InputError, match="several contigs"):
            from_text(tmp_path, records + records)


class TestEvidenceFile:
    @pytest.fixture
    def stored(self, tmp_path):
        random = np.random.default_rng(1)
        evidence = draw_mixture(random, random_panel(random, 10_000, 100, contigs=2), 0.1, 2)
        write_evidence(evidence, tmp_path / "x.evidence")
        return evidence, tmp_path / "x.evidence"

    def test_round_trip(self, stored):
        evidence, path = stored
        found = read_evidence(path)
        assert (found.sample, found.sites.contigs) == ("drawn", ("1", "2"))
        np.testing.assert_array_equal(found.sites.position, evidence.sites.position)
        np.testing.assert_array_equal(found.offsets, evidence.offsets)
        np.testing.assert_array_equal(found.observations, evidence.observations)

    def test_a_region_reads_only_its_chunks(self, stored):
        evidence, path = stored
        wanted = evidence.sites[9500:9600]
        assert len(read_evidence(path, wanted).sites) < 1000
        assert shown(Reads(path).evidence(wanted)) == shown(evidence.at(wanted))

    def test_damage_anywhere_is_an_error_or_harmless(self, stored):
        evidence, path = stored
        whole, refused = path.read_bytes(), 0
        for at in [
            *range(4, len(whole), len(whole) // 40),
            *range(len(whole) - 300, len(whole), 3),
        ]:
            path.write_bytes(whole[:at] + bytes([whole[at] ^ 0x10]) + whole[at + 1 :])
            try:
                np.testing.assert_array_equal(
                    read_evidence(path).observations, evidence.observations
                )
            except InputError:
                refused += 1
        assert refused > 40
        path.write_bytes(whole[:-10])
        with pytest.raises(InputError, match="truncated"):
            Reads(path)

    def test_a_later_format_asks_for_an_upgrade(self, tmp_path):
        with zipfile.ZipFile(tmp_path / "later", "w") as archive:
            header = {"format": "contamkit-evidence", "format_version": 2}
            archive.writestr("header.json", json.dumps(header))
        with pytest.raises(InputError, match="Upgrade contamkit"):
            Reads(tmp_path / "later")


def test_deep_sites_are_thinned_fairly_to_bound_memory(monkeypatch):
    monkeypatch.setattr(evidence_module, "MOST_OBSERVATIONS", 1100)
    sorted_by_allele = plain_observations(np.repeat([0, 1], [3000, 1000]), 30)
    piles = [(np.array([4000]), sorted_by_allele)] * 4 + [(np.array([7]), sorted_by_allele[:7])]
    offsets, observations, cap = join_piles(piles)
    assert (cap, np.diff(offsets).tolist()) == (256, [256] * 4 + [7])
    assert observations["base"][:1024].mean() == 0.25
