"""pileup in a cohort: each alignment is read once, for every method."""

from contamkit.contract.method import Method, SampleStep, in_sheet, of_run

METHOD = Method(
    order=0,
    runs="always",
    sample_steps=(
        SampleStep(
            command="pileup",
            suits=lambda sample, _run: sample.has_alignment,
            arguments=lambda sample, run: {
                "--bam": in_sheet(sample.bam),
                "--index": in_sheet(sample.index),
                "--lanes": tuple(in_sheet(lane.bam) for lane in sample.lanes),
                "--fasta": of_run("fasta"),
                "--panel": of_run("panel"),
                "--x-panel": of_run("x_panel"),
                "--unique": of_run("unique"),
                "--targets": of_run("targets"),
                "--all-sites": run.needs_every_site,
            },
        ),
    ),
)
