"""cleancall uses the sources that `contamkit sources` names, and no others."""

import numpy as np
import pytest

from tests.support.families import Plate
from tests.support.mixtures import random_panel, write_vcf


@pytest.mark.parametrize("sites", [3000, 8000], ids=["all sites at once", "a few sites first"])
def test_both_commands_name_the_same_sources(call, contamkit, result_of, tmp_path, sites):
    random, folder = np.random.default_rng(1), tmp_path / "in"
    folder.mkdir()
    plate = Plate(random, random_panel(random, sites), 30, folder)
    mother, father = plate.add("mother", plate.person()), plate.person()
    plate.add("from_an_absent_child", plate.person(), plate.child(mother, father), 0.15)
    twice = plate.add("again", plate.add("once", plate.person()))
    plate.add("from_a_duplicate", plate.person(), twice, 0.1)
    parent = plate.add("parent", plate.person())
    child = plate.add("child", plate.child(parent, plate.person()))
    plate.add("from_a_child", plate.person(), child, 0.1)
    plate.add("faint", plate.person(), mother, 0.008)
    plate.add("from_outside", plate.person(), plate.person(), 0.1)
    panel = "--panel", write_vcf(tmp_path / "panel.vcf", plate.panel)
    names = [each.name for each in plate.samples]
    for name in names:
        reads = "--pileup", folder / f"{name}.evidence"
        assert contamkit("verifybamid2", *reads, *panel, "--out", folder / name).status == 0
    sheet = tmp_path / "sheet.csv"
    sheet.write_text("sample,pileup\n" + "".join(f"{x},in/{x}.evidence\n" for x in names))

    findings = result_of("sources", folder, *panel)["details"]["findings"]
    assert {each["sample"]: each["source"] or each["finding"] for each in findings} == {
        "from_an_absent_child": "ambiguous",
        "from_a_duplicate": "ambiguous",
        "from_a_child": "child",
        "faint": "mother",
        "from_outside": "unknown",
    }
    named = {each["sample"]: each["source"] for each in findings if each["source"]}
    for more in ([], ["--region", "3"], ["--alpha-from", folder, "--alpha-scale", 0.5]):
        samples = call("--input", sheet, *panel, *more).samples
        assert {name: each.source for name, each in samples.items() if each.source} == named


def test_refinement_finds_a_source_without_the_search(call, tmp_path):
    random = np.random.default_rng(1)
    plate = Plate(random, random_panel(random, 300), 10, tmp_path)
    people = [plate.add(f"s{number}", plate.person()) for number in range(9)]
    plate.add("mixed", plate.person(), people[0], 0.2)
    rows = [f"s{number},s{number}.evidence,0\n" for number in range(9)]
    sheet = tmp_path / "sheet.csv"
    sheet.write_text("".join(["sample,pileup,alpha\n", *rows, "mixed,mixed.evidence,0.2\n"]))
    inputs = "--input", sheet, "--panel", write_vcf(tmp_path / "panel.vcf", plate.panel), "--refine"

    def records(*more):
        return list(map(str, call(*inputs, *more).records()))

    assert records("--no-source-search") != records("--ignore-sources")
