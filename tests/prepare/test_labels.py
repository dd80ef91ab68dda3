"""Tables of populations, and panels of many people, through `contamkit panel build`."""

import numpy as np
import pytest

from contamkit.panels import decomposition, load_panel
from tests.support.mixtures import draw_genotypes, random_panel, write_vcf

PEOPLE = {"ann": "GBR", "bo": "YRI", "cy": "GBR"}


@pytest.fixture
def build(contamkit, tmp_path):
    random = np.random.default_rng(1)
    panel = random_panel(random, 50)
    calls = {name: draw_genotypes(random, panel.frequency) for name in PEOPLE}
    vcf = write_vcf(tmp_path / "in.vcf", panel, calls)

    def with_labels(header, row, encoding="utf-8"):
        rows = [row.format(name=name, pop=population) for name, population in PEOPLE.items()]
        (tmp_path / "labels").write_text("\n".join([header, *rows]), encoding)
        arguments = "--vcf", vcf, "--labels", tmp_path / "labels", "--pcs", 1
        return contamkit("panel", "build", *arguments, "--out", tmp_path / "p")

    return with_labels


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "{name} {pop} other"),
        ("# the sample and its population", "{name}\t{pop}"),
        ("sample\tsex\tpopulation", "{name}\tF\t{pop}"),
        ("#sample\tsuperpop\tpopulation", "{name}\tEUR\t{pop}"),
        ("# sample sex pop", "{name} F {pop}"),
        ("sample\tpop\tsuper_pop\tgender\t\t", "{name}\t{pop}\tEUR\tmale"),
        ("Population,Sample ID", "{pop},{name}"),
        ("Our people\n\nSample name;Sex;Population code;Population name", "{name};F;{pop};x"),
        ("#FID IID SEX Population", "0 {name} 1 {pop}"),
        ("farm,animal,breed", "x,{name},{pop}"),
        ("sample,gender,origin", "{name},F,{pop}"),
        ("", "{name} U {pop}"),
    ],
)
def test_the_header_says_where_the_population_is(build, tmp_path, header, row):
    outcome = build(header, row)
    assert outcome.status == 0, outcome.stderr
    assert load_panel(tmp_path / "p").people.populations == tuple(PEOPLE.values())


@pytest.mark.parametrize("header", ["sample,sex", "sample,batch,origin"])
def test_a_header_without_a_population_is_refused(build, header):
    row = "{name}" + ",x" * header.count(",")
    assert "has no column of populations among sample, " in build(header, row).stderr


def test_labels_in_another_encoding(build):
    assert "such as GBK" in build("", "{name},汉族", "gbk").stderr


def test_many_people_get_the_same_components_without_their_matrix(contamkit, tmp_path, monkeypatch):
    random = np.random.default_rng(1)
    panel = random_panel(random, 1000, pcs=3)
    calls = {
        f"p{number}": draw_genotypes(random, panel.frequency_at(random.normal(size=3)))
        for number in range(700)
    }
    calls["p0"][:100] = -1
    vcf, built = write_vcf(tmp_path / "in.vcf", panel, calls), []
    for most in (700, 699):
        monkeypatch.setattr(decomposition, "MOST_PEOPLE_AT_ONCE", most)
        assert contamkit("panel", "build", "--vcf", vcf, "--out", tmp_path / "out").status == 0
        built.append(load_panel(tmp_path / "out"))
    # The fourth is noise, whose direction is the hardest to find.
    np.testing.assert_allclose(*(each.people.coordinates for each in built), atol=1e-4)
    np.testing.assert_allclose(*(each.loadings for each in built), atol=1e-2)
