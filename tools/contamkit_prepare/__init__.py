"""What the methods start from: evidence files, panels and simulated cohorts."""

from typing import TYPE_CHECKING

from contamkit.python_api import lazy_exports

if TYPE_CHECKING:
    from contamkit_prepare.panel.api import build_panel
    from contamkit_prepare.panel.result import PanelResult
    from contamkit_prepare.pileup.api import pile_up
    from contamkit_prepare.pileup.calls import pile_up_calls
    from contamkit_prepare.pileup.result import PileupResult

__all__ = ["PanelResult", "PileupResult", "build_panel", "pile_up", "pile_up_calls"]
__getattr__ = lazy_exports(
    __name__,
    PanelResult="panel.result",
    PileupResult="pileup.result",
    build_panel="panel.api",
    pile_up="pileup.api",
    pile_up_calls="pileup.calls",
)
