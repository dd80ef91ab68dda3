"""Panels, genotypes, regions and sites."""

import gzip
import shutil
from pathlib import Path
from tempfile import gettempdir

import numpy as np
import pysam
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contamkit.errors import InputError
from contamkit.genome.builds import CHROMOSOME_LENGTHS, build_in_name, build_of
from contamkit.genome.regions import read_regions
from contamkit.genome.sites import Sites
from contamkit.genotypes import read_genotypes
from contamkit.panels import catalogue, load_panel
from tests.pipeline.servers import web_server

PARTS = {
    "bed": "chr2 4 5 A G,T\nchr1 8 9 c t\nchr1 8 9 C G\nchr1 2 3 AT A\n",
    "mu": "a 0.5\nb 2\nc 1\nd 1\n",
    "UD": "1 2\t\n3 4\t\n5 6\t\n7 8\t\n",
    "V": "p 0.1 0.2\nq 0.3 0\nr 1 1\n",
    "pop": "p\tNorth Sea\nq\tNorth Sea\n",
}


def rows(panel):
    alleles = ["ACGT"[ref] + "ACGT"[alt] for ref, alt in zip(panel.ref, panel.alt, strict=True)]
    columns = panel.sites.position.tolist(), alleles, panel.frequency.round(4).tolist()
    return list(zip(*columns, strict=True))


def vcf(tmp_path, *records, samples="", header=""):
    columns = "#CHROM POS ID REF ALT QUAL FILTER INFO" + (f" FORMAT {samples}" if samples else "")
    body = "\n".join([columns, *records]).replace(" ", "\t").replace("~", " ")
    (tmp_path / "in.vcf").write_text(f"##fileformat=VCFv4.2\n{header}{body}\n")
    return tmp_path / "in.vcf"


def prefix(tmp_path, save=str.encode, **changed):
    for suffix, text in {**PARTS, **changed}.items():
        (tmp_path / f"my panel.{suffix}").write_bytes(save(text))
    return tmp_path / "my panel"


class TestPcPanel:
    @pytest.mark.parametrize(
        "save",
        [
            str.encode,
            lambda text: (text + "\n").replace("\n", "\r\n").encode("utf-8-sig"),
            lambda text: gzip.compress(f"# a comment\n{text}".encode("utf-16")),
        ],
    )
    def test_unsorted_and_repeated_rows_stay_joined(self, tmp_path, save):
        panel = load_panel(prefix(tmp_path, save))
        assert rows(panel) == [(9, "CT", 1.0), (5, "AG", 0.25)]
        assert panel.loadings.tolist() == [[3, 4], [1, 2]]
        assert panel.people.centroids()["North Sea"] == pytest.approx([0.2, 0.1])

    def test_any_of_its_files_names_it(self, tmp_path):
        assert len(load_panel(f"{prefix(tmp_path)}.UD")) == 2

    def test_a_population_has_the_frequencies_of_its_centre(self, tmp_path):
        panel = load_panel(prefix(tmp_path), populations=["North Sea"])
        assert panel.populations["North Sea"] == pytest.approx([1, 0.25 + (0.2 + 0.2) / 2])

    @pytest.mark.parametrize(
        ("changed", "message"),
        [
            ({"mu": "a 0.5\n"}, r"my panel.bed has 4, my panel.mu 1 and my panel.UD 4"),
            ({"UD": "1 2\n3\n5 6 7\n7 8\n"}, "UD, line 2: has 1 columns"),
            ({"UD": "1 2\n3 nan\n5 6\n7 8\n"}, "UD, line 2: a PC value must be a number"),
            ({"mu": "a 0,5\nb 2\nc 1\nd 1\n"}, "line 1: .*decimal point"),
        ],
    )
    def test_bad_files(self, tmp_path, changed, message):
        with pytest.raises(InputError, match=message):
            load_panel(prefix(tmp_path, **changed))

    def test_the_published_panels(self, data):
        folder = data / "panels/verifybamid"
        for suffix, build in (("b37", "GRCh37"), ("b38", "GRCh38")):
            panel = load_panel(folder / f"1000g.phase3.100k.{suffix}.vcf.gz.dat")
            assert (len(panel), panel.build, len(panel.people.centroids())) == (100_000, build, 14)
            for contig, part in panel.sites.by_contig():
                length = CHROMOSOME_LENGTHS[build].get(contig.removeprefix("chr"), np.inf)
                assert panel.sites.position[part][-1] < length


class TestVcfPanel:
    def test_where_frequencies_come_from(self, tmp_path):
        path = vcf(
            tmp_path,
            "1 1 . A G . PASS EUR_AF=0.9;AF=0.1 GT 0/0 0/0",
            "1 2 . a c,t . . AF=0.1,0.3 GT 0/0 0/0",
            "1 3 . A G . PASS AC=1;AN=8 GT 0/0 0/0",
            "1 4 . A G . PASS . GT 0|1 1",
            "1 5 . G A . PASS CEU={G*=0.8,~A=0.2};ALL={A=0.4,~G*=0.6} GT 0/0 0/0",
            "1 6 . AT GT,A . PASS AF=0.2,0.7 GT 0/0 0/0",
            "1 7 . A G . LowQual AF=0.1 GT 0/0 0/0",
            "1 8 . A AT . PASS AF=0.1 GT 0/0 0/0",
            "1 9 . A C . PASS AF=0.01 GT 0/0 0/0",
            "1 9 . A T . PASS AF=0.2 GT 0/0 0/0",
            samples="a b",
        )
        panel = load_panel(path, populations=["all"])
        assert rows(panel) == [
            (1, "AG", 0.1),
            (2, "AT", 0.3),
            (3, "AG", 0.125),
            (4, "AG", 0.6667),
            (5, "GA", 0.4),
            (6, "AG", 0.2),
            (9, "AT", 0.2),
        ]
        assert list(panel.populations) == ["EUR_AF", "AF", "CEU", "ALL"]
        assert panel.populations["CEU"][4] == pytest.approx(0.2)
        with pytest.raises(InputError, match=r"no population 'YRI'\. It has: EUR_AF, AF, CEU, ALL"):
            load_panel(path, populations=["YRI"])

    def test_bcf(self, tmp_path):
        header = (
            '##contig=<ID=20,length=63025520>\n##INFO=<ID=AF,Number=A,Type=Float,Description="">\n'
        )
        with (
            pysam.VariantFile(vcf(tmp_path, "20 1 . A G . . AF=0.25", header=header)) as text,
            pysam.VariantFile(tmp_path / "in.bcf", "wb", header=text.header) as binary,
        ):
            binary.write(next(text))
        panel = load_panel(tmp_path / "in.bcf")
        assert (rows(panel), panel.build) == ([(1, "AG", 0.25)], "GRCh37")

    @pytest.mark.parametrize(
        ("record", "message"),
        [
            ("1 1 . A G . . AF=12", "line 3: .*not from 0 to 1"),
            ("1 1 . A G . . AF=0,25", "decimal point"),
            ("1 1 . A G", "line 3: has 5 tab-separated columns"),
            ("1 1e3 . A G . . AF=0.1", "POS must be a whole number"),
            ("1 1 . A G . . DP=3", "no passing SNP with a frequency"),
        ],
    )
    def test_bad_records(self, tmp_path, record, message):
        with pytest.raises(InputError, match=message):
            load_panel(vcf(tmp_path, record))

    def test_a_bgzf_file_cut_between_blocks_is_an_error(self, tmp_path):
        pysam.tabix_compress(str(vcf(tmp_path, "1 1 . A G . . AF=0.1")), str(tmp_path / "in.gz"))
        (tmp_path / "in.gz").write_bytes((tmp_path / "in.gz").read_bytes()[:-28])
        with pytest.raises(InputError, match="truncated"):
            load_panel(tmp_path / "in.gz")


def test_a_hapmap_table_is_zero_based_and_stranded(tmp_path):
    (tmp_path / "table").write_text("20 A 0.9 - C\n10\tG\t0.4\t+\tA\n10 G 0.1 + A\n30 N 0.5 + A\n")
    panel = load_panel(tmp_path / "table")
    assert (rows(panel), panel.sites.contigs) == ([(11, "GA", 0.6), (21, "TG", 0.1)], ("X",))


class TestGenotypes:
    def test_calls_are_compared_as_bases(self, tmp_path):
        path = vcf(
            tmp_path,
            "1 1 . A G . . . GT 0/0 0|1",
            "1 2 . G A . . . GT:DP 0/0:1 0/0:9",
            "1 3 . T C . . . GT 0/0 1/1",
            "1 4 . A G . . . DP:PL 1:0,3,9 9:90,30,0",
            "1 5 . A G . . . PL 0,3,9 0,3,40",
            "1 6 . A G,T . . . GT 0/0 1/2",
            "1 7 . A . . . . GT 0/0 0",
            "1 8 . A T . . . GT 0/0 0/0",
            "1 8 . A G . . . GT 0/0 0/1",
            "1 9 . A G . . . GT 0/0 ./.",
            samples="other me",
        )
        sites = Sites.on("chr1", range(1, 11))
        dosage = read_genotypes(path, "me").dosage(sites, np.zeros(10, int), np.full(10, 2))
        assert dosage.tolist() == [1, 2, 2, 2, -1, -1, 0, 1, -1, -1]

    def test_a_missing_name_lists_those_present(self, tmp_path):
        with pytest.raises(InputError, match=r"no sample 'c'.*It holds: a, b"):
            read_genotypes(vcf(tmp_path, samples="a b"), "c")
        assert read_genotypes(vcf(tmp_path, samples="a"), "c").sample == "a"
        with pytest.raises(InputError, match="no sample 'c'"):
            read_genotypes(vcf(tmp_path, samples="a"), "c", exact=True)


places = st.lists(
    st.tuples(st.sampled_from(["1", "chr1", "2", "10", "chrX", "un"]), st.integers(1, 30))
)


def sites_of(pairs):
    return Sites.from_names([name for name, _ in pairs], np.array([at for _, at in pairs], int))[0]


def keys(sites):
    names = [name.removeprefix("chr") for name in sites.contig_names()]
    return list(zip(names, sites.position.tolist(), strict=True))


@given(places, places)
def test_sites_behave_as_sets(first, second):
    one, other = sites_of(first), sites_of(second)
    assert sorted(keys(one)) == sorted({(name.removeprefix("chr"), at) for name, at in first})
    assert set(keys(Sites.union([one, other]))) == {*keys(one), *keys(other)}
    expected = [keys(one).index(key) if key in keys(one) else -1 for key in keys(other)]
    assert one.find(other).tolist() == expected


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 6)), min_size=1))
def test_regions_hold_exactly_their_bases(tmp_path_factory, spans):
    path = tmp_path_factory.mktemp("bed") / "regions.bed"
    lines = [f"chr1\t{start}\t{start + size}" + "\tx y" * (size % 2) for start, size in spans]
    path.write_text("\n".join(["track name=x", "chrom\tstart\tend", *lines]))
    inside = read_regions(path).contains(Sites.on("1", range(1, 40)))
    assert inside.tolist() == [any(s < at <= s + n for s, n in spans) for at in range(1, 40)]


def test_builds():
    assert build_of({"chrX": 156040895, "decoy": 5}) == "GRCh38"
    assert build_of({"NC_000001.10": 249250621}) == "GRCh37"
    assert build_of({"1": 1000}) is None
    assert [build_in_name(name) for name in ("a.hg38.vcf", "lab37", "hg19_to_hg38")] == [
        "GRCh38",
        None,
        None,
    ]


def test_a_fetched_folder_serves_the_build_that_it_has(data, contamkit, monkeypatch, tmp_path):
    """The mirror has one of the two builds, as the cache of a cluster without internet may."""
    (mirror := tmp_path / "mirror/resource/exome").mkdir(parents=True)
    for part in data.glob("panels/verifybamid/1000g.phase3.10k.b37.exome.*"):
        shutil.copy(part, mirror)
    shutil.copy(data / "panels/verifybamid/1000g.pop", mirror.parent)
    monkeypatch.setenv("CONTAMKIT_CACHE", str(tmp_path / "cache"))
    with web_server(tmp_path / "mirror") as (url, _):
        options = "--mirror", url, "--outdir", tmp_path / "copy"
        assert "b38 is left out" in contamkit("panel", "fetch", "1000g-exome", *options).stderr
        assert contamkit("panel", "fetch", "hgdp-10k", *options).status == 1
    shutil.rmtree(tmp_path / "cache")
    assert len(load_panel(tmp_path / "copy/1000g-exome", "GRCh37")) > 9000
    with pytest.raises(InputError, match="no such panel"):
        load_panel(tmp_path / "copy/hgdp-10k", "GRCh37")


def test_the_cache_needs_no_home(monkeypatch):
    def no_home():
        raise RuntimeError("Could not determine home directory.")

    monkeypatch.delenv("CONTAMKIT_CACHE")
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setattr(Path, "home", no_home)
    assert catalogue.cache_folder().parent == Path(gettempdir())
