"""`contamkit panel`: the catalogue, against a mirror on loopback, and building."""

import shutil
from dataclasses import replace

import numpy as np
import pysam.bcftools
import pytest

from contamkit.files.vcf import read_header
from contamkit.genotypes import read_genotypes
from contamkit.panels import catalogue, load_panel
from contamkit.panels.labels import read_labels
from contamkit_verifybamid2.estimate import estimate
from tests.pipeline.servers import web_server
from tests.support.mixtures import draw_evidence, draw_genotypes, random_panel, write_vcf


@pytest.fixture
def mirror(data, tmp_path, monkeypatch):
    """Yields the folder served, and the downloads so far."""
    served = tmp_path / "served"
    for source, upstream in (("verifybamid", "resource"), ("hapmap-x", "HapMapFreqs")):
        (served / upstream).mkdir(parents=True)
        for file in (data / "panels" / source).iterdir():
            (served / upstream / file.name).symlink_to(file)
    (served / "resource/exome").symlink_to(served / "resource")
    monkeypatch.setenv("CONTAMKIT_CACHE", str(tmp_path / "cache"))
    with web_server(served) as (url, downloads):
        monkeypatch.setenv("CONTAMKIT_MIRROR", url)
        yield served, downloads


def test_the_checksums_are_the_published_ones(data):
    lines = [
        line for file in data.glob("panels/*.sha256") for line in file.read_text().splitlines()
    ]
    published = {path: checksum for checksum, path in map(str.split, lines)}
    needed = {path for entry in catalogue.entries() for path in entry.paths}
    assert {path: catalogue._checksums()[path] for path in needed} == published


def test_a_human_alignment_needs_no_other_flag(data, mirror, result_of):
    for _ in range(2):
        result = result_of("verifybamid2", "--bam", data / "reads/1000g-chr20/NA06984.bam")
        assert result["provenance"]["inputs"]["panel"] == "1000g.phase3.100k.b37.vcf.gz.dat"
        assert result["sites_used"] > 0
        assert len(mirror[1]) == 5


def test_a_name_takes_its_build_from_the_reads_or_from_a_suffix(data, mirror, contamkit, tmp_path):
    assert load_panel("1000g-10k", "GRCh38").sites.contigs[0] == "chr1"
    reads = "--pileup", data / "exome-mixtures/mix01.pileup.gz", "--out", tmp_path / "x"
    outcome = contamkit("verifybamid2", *reads, "--panel", "1000g-exome")
    assert (outcome.status, "1000g-exome-b37 or 1000g-exome-b38" in outcome.stderr) == (1, True)
    assert contamkit("verifybamid2", *reads, "--panel", "1000g-exome-b37").status == 0


def test_a_fetched_panel_needs_no_network(mirror, contamkit, monkeypatch):
    assert contamkit("panel", "fetch", "hgdp-10k", "hapmap-ceu", "--build", "GRCh37").status == 0
    monkeypatch.setenv("CONTAMKIT_MIRROR", "http://127.0.0.1:9")
    listed = contamkit("panel", "list").stdout.splitlines()
    assert [line.split()[2] for line in listed if "yes" in line] == [
        "hgdp-10k-b37",
        "hapmap-ceu-b37",
    ]
    assert "Yoruba" in load_panel("hgdp-10k", "GRCh37").people.centroids()
    assert contamkit("panel", "fetch", "hgdp-1k").status == 2


@pytest.mark.parametrize("fault", ["cut", "absent", "refused"])
def test_a_broken_download_leaves_nothing(mirror, contamkit, tmp_path, fault):
    file = mirror[0] / "HapMapFreqs/HapMapCEU.gz"
    content = file.read_bytes()
    file.unlink()
    if fault == "cut":
        file.write_bytes(content[:1000])
    elsewhere = ["--mirror", "http://127.0.0.1:9"] if fault == "refused" else []
    outcome = contamkit("panel", "fetch", "hapmap-ceu", *elsewhere, "--quiet")
    assert (outcome.status, outcome.stderr.count("\n")) == (1, 1)
    assert ("SHA-256" if fault == "cut" else "CONTAMKIT_MIRROR") in outcome.stderr
    assert not list((tmp_path / "cache").iterdir())


def test_a_damaged_cache_is_mended(data, mirror, tmp_path):
    (tmp_path / "cache").mkdir()
    shutil.copy(data / "panels/hapmap-x/HapMapYRI.gz", tmp_path / "cache/HapMapCEU.gz")
    assert len(load_panel("hapmap-ceu")) == len(load_panel(data / "panels/hapmap-x/HapMapCEU.gz"))


@pytest.fixture
def two_herds():
    random = np.random.default_rng(1)
    panel = random_panel(random, 1500, contigs=3, pcs=1)
    panel = replace(panel, sites=replace(panel.sites, contigs=("LG_a", "LG_b", "scaffold7")))
    herds = {
        f"cow{n}": draw_genotypes(random, panel.frequency_at(np.array([n % 2 * 3 - 1.5])))
        for n in range(60)
    }
    return panel, herds


def test_a_built_panel_is_the_singular_value_decomposition(
    two_herds, result_of, contamkit, tmp_path
):
    vcf = write_vcf(tmp_path / "cows.vcf", *two_herds)
    (tmp_path / "herds.csv").write_text("".join(f"cow{n},herd {n % 2}\n" for n in range(60)))
    arguments = "--genotypes", vcf, "--labels", tmp_path / "herds.csv", "--pcs", 2
    assert contamkit("panel", "build", *arguments, "--out", tmp_path / "cows").status == 0
    built = load_panel(tmp_path / "cows")
    dosages = np.array(list(two_herds[1].values())).T[two_herds[0].sites.find(built.sites)]
    u, d, vt = np.linalg.svd(dosages - dosages.mean(axis=1, keepdims=True), full_matrices=False)
    rebuilt = built.loadings @ built.people.coordinates.T
    np.testing.assert_allclose(rebuilt, u[:, :2] * d[:2] @ vt[:2], atol=2e-3)
    assert list(built.people.centroids()) == ["herd 0", "herd 1"]
    contamkit("panel", "build", *arguments, "--max-sites", 300, "--out", tmp_path / "thin")
    thin = load_panel(tmp_path / "thin")
    assert np.bincount(thin.sites.contig) == pytest.approx([100] * 3, abs=3)


def test_missing_genotypes_bias_neither_means_nor_people(two_herds, contamkit, tmp_path):
    panel, herds = two_herds
    random = np.random.default_rng(2)
    gappy = {
        name: np.where(random.random(len(calls)) < (0.5 if number < 6 else 0.02), -1, calls)
        for number, (name, calls) in enumerate(herds.items())
    }
    for name, people in (("whole", herds), ("gappy", gappy)):
        vcf = write_vcf(tmp_path / f"{name}.vcf", panel, people)
        contamkit("panel", "build", "--genotypes", vcf, "--pcs", 1, "--out", tmp_path / name)
    whole, gappy = (load_panel(tmp_path / name) for name in ("whole", "gappy"))
    assert gappy.frequency.mean() == pytest.approx(whole.frequency.mean(), abs=0.003)
    distances = [np.abs(each.people.coordinates[:6]).mean() for each in (whole, gappy)]
    assert distances[1] == pytest.approx(distances[0], rel=0.08)


@pytest.mark.slow
def test_held_out_people_land_on_their_continent(data, contamkit, tmp_path):
    source, labels = data / "genotypes/autosomes.1092.vcf.gz", tmp_path / "continents.tsv"
    rows = map(str.split, (data / "genotypes/populations.tsv").read_text().splitlines())
    labels.write_text("".join(f"{name}\t{continent}\n" for name, continent, _ in rows))
    continent = read_labels(labels)
    held_out = [
        name for name in read_header(source).samples[::50] if continent.get(name, "AMR") != "AMR"
    ]
    assert {continent[name] for name in held_out} == {"AFR", "EAS", "EUR"}
    pysam.bcftools.view(
        "-I",
        "-s",
        "^" + ",".join(held_out),
        "-o",
        str(tmp_path / "rest.vcf"),
        str(source),
        catch_stdout=False,
    )
    arguments = "--genotypes", tmp_path / "rest.vcf", "--labels", labels, "--out", tmp_path / "own"
    assert contamkit("panel", "build", *arguments).status == 0
    panel, random = load_panel(tmp_path / "own"), np.random.default_rng(1)
    for name in held_out:
        dosage = read_genotypes(source, name).dosage(panel.sites, panel.ref, panel.alt)
        found = estimate(draw_evidence(random, panel, dosage / 2, 4), panel, "paper", 4)
        assert found.details.intended.nearest_population == continent[name]
