"""The README's headline figures are those of the tables that they come from."""

import re

from tests.pipeline.paths import ROOT


def tables_in(page):
    """Each table, as rows by column, under the mark or the heading before it."""
    tables, name = {}, None
    for block in (ROOT / page).read_text().split("\n\n"):
        if named := re.fullmatch(r"<!-- (\S+) -->|#+ (.+)", block.strip()):
            name = named[1] or named[2]
        elif block.startswith("|"):
            header, _, *rows = (
                [cell.strip(" *") for cell in line.split("|")[1:-1]] for line in block.splitlines()
            )
            tables.setdefault(name, [dict(zip(header, row, strict=True)) for row in rows])
    return tables


def numbers(cell):
    return [float(each.replace(",", "")) for each in re.findall(r"\d[\d,]*\.?\d*", cell)]


def column(rows, name):
    return [found[0] for row in rows if (found := numbers(row.get(name, "")))]


def span(values, pattern):
    return f"{pattern.format(min(values))} to {pattern.format(max(values))}"


def row_with(rows, *words):
    [row] = (row for row in rows if set(words) <= set(row.values()))
    return row


def exomes(tables):
    paper, default = tables["Against the original programs"][:2]
    cells = list(default.values())[-1], list(paper.values())[-1], paper["Theirs"]
    pairs = (" and ".join(f"{each:.1%}" for each in numbers(cell)) for cell in cells)
    return "{}; by the paper's model {}; by verifyBamID2 {}".format(*pairs)


def simulated_coverage(tables):
    rows = [row for name, table in tables.items() if name != "donors" for row in table]
    values = column(rows, "Coverage")
    return (
        f"{span(values, '{:.0f}%')}. Of {len(values)} rows, {sum(each < 92 for each in values)}"
        f" are under 92%, and {sum(each < 90 for each in values)} under 90%"
    )


def sources(tables):
    inside, outside, _ = tables["sources"]
    wrong, searched = (
        sum(column([inside, outside], name)) for name in ("Named wrongly", "Samples")
    )
    return (
        f"Found for {inside['Named rightly']} of the {inside['Samples']} samples whose source was"
        f" there. Wrong for {wrong:.0f} of all {searched:.0f} contaminated samples"
    )


def mother(tables):
    own = [row for row in tables["with-mother"] if row["Truth"].endswith("%")]
    at = {depth: [row for row in own if row["Sites"].endswith(depth)] for depth in ("30x", "5x")}
    spans = [span(column(rows, "RMSE"), "{:.2f}") for rows in at.values()]
    shares = span(column(own, "Truth"), "{:g}%")
    return f"From {shares}, an RMSE of {spans[0]} points at 30x, and {spans[1]} at 5x"


def joint(tables):
    rows = tables["x-linked"] + tables["x-low-depth"]
    ours = [row for row in rows if row["Estimator"] == "joint"]
    theirs = [row_with(rows, "two-consensus", row["Case"]) for row in ours]
    ratios = [
        one / two for one, two in zip(column(ours, "RMSE"), column(theirs, "RMSE"), strict=True)
    ]
    return f"{span(ratios, '{:.2f}')}, over {len(ratios)} settings"


def genotypes(tables):
    ignored, adjusted = (
        row_with(tables["cleancall-figure-1"], "low-pass", kind) for kind in ("ignored", "adjusted")
    )
    return ". ".join(
        f"At {alpha}, {adjusted[f'α = {alpha}']}, against {ignored[f'α = {alpha}']} uncorrected"
        for alpha in ("15%", "30%")
    )


def speed(tables):
    row = row_with(tables["Reading alignments"], "verifyBamID over `contamkit verifybamid2`")
    return f"{row['BAM']} times faster on BAM, and {row['CRAM']} times on CRAM"


def genome(tables):
    full, part = (
        [numbers(row_with(tables["A whole genome"], label)[kind])[0] for kind in ("Clean", "At 3%")]
        for label in ("In full", "`--precision 0.005`")
    )
    return f"{span(full, '{:g}')} s in full, and {span(part, '{:g}')} s with `--precision 0.005`"


def headline_figures():
    accuracy, costs = tables_in("docs/validation.md"), tables_in("docs/performance.md")
    return [
        exomes(accuracy),
        simulated_coverage(accuracy),
        span(column(accuracy["donors"], "Coverage"), "{:.0f}%"),
        *(figure(accuracy) for figure in (sources, mother, joint, genotypes)),
        speed(costs),
        genome(costs),
    ]


def test_the_readme_has_the_figures_of_the_manual():
    assert [row["Result"] for row in tables_in("README.md")["Figures"]] == headline_figures()
