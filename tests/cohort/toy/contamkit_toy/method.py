from contamkit.contract.method import Method, SampleStep, of_run, reads_of
from contamkit.contract.settings import Setting

RAREST = Setting(
    "toy_rarest", float, "Use sites whose ALT is at most this common.", "rarest", high=1
)

METHOD = Method(
    sample_steps=(
        SampleStep(
            command="toy",
            suits=lambda _sample, run: run.has("panel"),
            arguments=lambda sample, _run: {
                "--pileup": reads_of(sample.id),
                "--panel": of_run("panel"),
            },
            settings=(RAREST,),
        ),
    )
)
