"""verifybamid2's settings."""

from typing import Literal, get_args

from contamkit.contract.settings import Setting

Model = Literal["paper", "robust"]
DEFAULT_PCS = 4

MODEL = Setting(
    "model",
    str,
    "The model of the reads. Default: paper with a PC panel, and robust with any other.",
    choices=get_args(Model),
)
PCS = Setting("pcs", int, f"Principal components of ancestry. Default: {DEFAULT_PCS}.", low=0)
