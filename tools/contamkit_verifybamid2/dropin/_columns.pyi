from collections.abc import Mapping

from contamkit.arrays import Bytes, Integers
from contamkit_verifybamid2.dropin.settings import PileupSettings

class Reads:
    starts: Integers
    ends: Integers
    lengths: Integers
    def __init__(self, content: Bytes, addresses: Mapping[str, int]) -> None: ...
    def realign(self, sequence: bytes, windows: Integers, settings: PileupSettings) -> None: ...
    def columns(
        self, sites: Integers, reference: bytes, settings: PileupSettings
    ) -> tuple[Integers, str, str]: ...
