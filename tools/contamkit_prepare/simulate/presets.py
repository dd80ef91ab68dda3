"""Ready-made cohorts."""

from dataclasses import replace

from contamkit_prepare.simulate.design import Contaminant, Sample, Tumour


def _on_one_plate(*samples: Sample) -> tuple[Sample, ...]:
    return tuple(
        replace(sample, plate="plate1", well=f"{'ABCDEFGH'[index // 4]}{index % 4 + 1:02}")
        for index, sample in enumerate(samples)
    )


DEMO = _on_one_plate(
    Sample("clean_female", 15, "female", "POP1"),
    Sample("clean_male", 15, "male", "POP2"),
    Sample("mixed_neighbour", 20, "male", "POP3", (Contaminant(0.15, source="clean_male"),)),
    Sample(
        "mixed_outsider",
        15,
        "female",
        "POP4",
        (Contaminant(0.06, ancestry="POP5"),),
        genotyped=True,
    ),
    Sample("male_in_female", 15, "female", "POP5", (Contaminant(0.015, sex="male"),)),
    Sample("normal", 30, "female", "POP2", patient="patient1"),
    Sample(
        "tumour", 30, "female", "POP2", (Contaminant(0.05),), patient="patient1", tumour=Tumour(0.7)
    ),
    Sample(
        "bad_lane",
        16,
        "female",
        "POP3",
        (Contaminant(0.2),),
        read_groups=4,
        libraries=2,
        bad_read_group=3,
    ),
    Sample("ancient_male", 6, "male", "POP1", (Contaminant(0.08, ancestry="POP4"),), ancient=True),
)

PRESETS = {"demo": DEMO}
