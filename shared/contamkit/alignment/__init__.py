"""From a BAM or CRAM and sites to evidence. docs/performance.md explains the readers."""

from contamkit.alignment.file import AlignmentFile
from contamkit.alignment.gather import count_reads, gather_evidence

__all__ = ["AlignmentFile", "count_reads", "gather_evidence"]
