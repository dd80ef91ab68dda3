from typing import Annotated

import numpy as np

from contamkit.cli import new_app, options
from contamkit.contract.assessment import Assessment, GenomeShare
from contamkit.contract.warning_codes import Severity
from contamkit.contract.warnings import ResultWarning
from contamkit.files.outputs import Outputs
from contamkit.reads import Reads
from contamkit.reads.matching import match, panel_for
from contamkit.results import AnyResult
from contamkit.stats.intervals import with_interval
from contamkit_toy.method import RAREST

app = new_app()


@app.command()
def toy(
    out: options.Out,
    pileup: options.Pileup = None,
    panel: options.Panel = None,
    sample: options.Sample = None,
    rarest: Annotated[float, options.flag(RAREST)] = 0.5,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
):
    """Estimate contamination from ALT reads at sites that look homozygous for REF."""
    reads = Reads(pileup, sample=sample)
    sites = panel_for(reads, panel)
    ref, alt = match(reads, sites, 20, 20).evidence.allele_counts(sites.ref, sites.alt)
    used = (alt < ref / 4) & (sites.frequency <= rarest)
    expected = (ref + alt)[used] @ sites.frequency[used]
    share, error = alt[used].sum() / expected, np.sqrt(alt[used].sum() + 1) / expected
    found = with_interval(share, share - 2 * error, share + 2 * error)
    result = AnyResult(
        tool="toy",
        sample=reads.sample,
        status="ok",
        contamination=found,
        warnings=[ResultWarning(code="only_a_toy", message="A toy.", severity=Severity.CAUTION)],
        assessment=Assessment(estimates=[GenomeShare(contamination=found)]),
        details={"rarest": rarest},
    )
    with Outputs() as outputs:
        outputs.write_text(f"{out}.toy.json", result.to_json())
