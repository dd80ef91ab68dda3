"""How often the search for sources names the right sample, and a wrong one."""

from itertools import chain

from tests.validation.people import four_continents
from tests.validation.trials import contamkit, result_of, stored

SAMPLES, DEPTH = 90, 5
CASES = ("The source is in the cohort", "It is not", "The sample is clean")


def plate(study, random, folder):
    """A third of the samples are of each case. Returns each one's case, truth and finding."""
    donors = four_continents(study)
    people = donors.pick(random, *[None] * (2 * SAMPLES))
    panel, truths = ("--panel", donors.folder / "panel"), {}
    for number in range(SAMPLES):
        case, name = number % len(CASES), f"s{number}"
        source = SAMPLES + number if case else (number + random.integers(1, SAMPLES)) % SAMPLES
        alpha = 0 if case == 2 else random.choice([0.05, 0.05, 0.1, 0.2])
        reads = donors.reads(random, people[number], [people[source]], [alpha], DEPTH).named(name)
        file = stored(reads, folder / f"{name}.evidence")
        contamkit("verifybamid2", "--pileup", file, *panel, "--out", folder / name)
        truths[name] = CASES[case], f"s{source}"
    findings = result_of("sources", folder, folder, *panel)["details"]["findings"]
    named = {each["sample"]: each["source"] for each in findings}
    return [[*truth, named.get(name)] for name, truth in truths.items()]


def error_rates(study, page):
    four_continents(study)
    samples, rows = [*chain(*study.repeat(plate, [()], 10)[()])], []
    for case in CASES:
        own = [(truth, named) for kind, truth, named in samples if kind == case]
        right = sum(named == truth for truth, named in own)
        wrong = sum(named not in (truth, None) for truth, named in own)
        rows.append([case, len(own), right, wrong, len(own) - right - wrong])
        page.require(wrong < 0.01 * len(own), f"false sources: {case}")
        page.require(case != CASES[0] or right >= 0.95 * len(own), "sources found")
    page.table("sources", ["", "Samples", "Named rightly", "Named wrongly", "None named"], rows)


PARTS = (error_rates,)
