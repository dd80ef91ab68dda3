"""verifybamid2's settings."""

from typing import Literal, get_args

from contamkit.contract.settings import Setting

FittedModel = Literal["paper", "robust"]
Model = Literal["auto", FittedModel]
DEFAULT_PCS = 4

MODEL = Setting(
    "model",
    str,
    "The model of the reads. Default: auto, which uses paper if it fits, and otherwise robust.",
    choices=get_args(Model),
)
PCS = Setting("pcs", int, f"Principal components of ancestry. Default: {DEFAULT_PCS}.", low=0)
