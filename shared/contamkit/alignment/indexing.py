"""Finds an index that fits an alignment. Failing that it makes one, or else a sorted copy."""

from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import Literal

from contamkit.alignment import rewriting
from contamkit.alignment.bam_fit import check_bam_index
from contamkit.alignment.bam_index import read_bam_index
from contamkit.alignment.cram_fit import CramFit
from contamkit.alignment.cram_index import read_cram_index
from contamkit.alignment.index_places import local_indexes, remote_indexes
from contamkit.alignment.raw import RawFile, download
from contamkit.alignment.unfit import DisorderError, NotAnIndexError, UnfitIndexError, unfit_index
from contamkit.errors import InputError, ResourceError
from contamkit.files.samtools import SamtoolsError
from contamkit.files.scratch import Scratch
from contamkit.files.text import is_url, require_file
from contamkit.terminal import note

Origin = Literal["found", "made", "sorted"]


@dataclass(frozen=True, eq=False)
class Indexed:
    """A file that is sorted, with an index that has passed its first check."""

    path: str
    index: str
    origin: Origin
    contigs_with_reads: frozenset[int]
    has_unplaced_reads: bool
    cram: CramFit | None = None
    """None for a BAM, which the sorted copy of a CRAM is too."""

    def blaming_index(self, damage: InputError) -> InputError:
        """What seems to be damage in a BAM may be a wrong offset in an index that came with it."""
        may_be_index = self.origin == "found" and self.cram is None and not is_url(self.path)
        return UnfitIndexError(str(damage)) if may_be_index else damage


@dataclass(eq=False)
class Indexer:
    source: str
    label: str
    contig_lengths: Mapping[str, int]
    cram_reference: str | None
    """None unless it is a CRAM."""
    is_sam: bool
    scratch: Scratch
    met_stale_index: bool = False

    def first(self, given: str | None) -> Indexed:
        failure = None
        for index in self._candidates(given):
            # One that is denied is not stale.
            require_file(index)
            try:
                return self._checked(self.source, index, "found")
            except ResourceError:
                raise
            except InputError as error:
                failure = self._as_unfit(error, index, given)
        if failure is not None:
            return self.after("found", failure)
        note(f"{self.label} has no index, so all of it must be read")
        return self._sorted() if self.is_sam else self._made()

    def _as_unfit(self, error: InputError, index: str, given: str | None) -> UnfitIndexError:
        if isinstance(error, NotAnIndexError) and index == given:
            raise error
        # A message must not name the temporary copy of a remote index.
        if isinstance(error, UnfitIndexError) and not str(error).startswith(index):
            return error
        return unfit_index("the index is damaged, or is that of another file", self.label)

    def after(self, origin: Origin, failure: UnfitIndexError) -> Indexed:
        """What to try once an index of this origin has failed."""
        if is_url(self.source) or origin == "sorted":
            raise failure
        if origin == "made" or isinstance(failure, DisorderError):
            note(f"{self.label} is not in order; sorting a temporary copy")
            return self._sorted()
        note(f"{self.label} does not match its index, so all of it must be read")
        self.met_stale_index = True
        return self._made()

    def _candidates(self, given: str | None) -> Iterable[str]:
        is_cram = self.cram_reference is not None
        if self.is_sam:
            return []
        if given is not None and is_url(given):
            download(given, copy := self.scratch.path / "given index")
            return [str(copy)]
        if given is not None:
            return [given]
        if is_url(self.source):
            return remote_indexes(self.source, is_cram, self.scratch.path)
        return local_indexes(self.source, is_cram)

    def _made(self) -> Indexed:
        options = [] if self.cram_reference else rewriting.index_options(self.contig_lengths)
        try:
            index = rewriting.make_index(self.source, options, self.scratch, self.label)
            return self._checked(self.source, index, "made")
        except (SamtoolsError, UnfitIndexError):
            note(f"{self.label} could not be indexed as it is; sorting a temporary copy")
        return self._sorted()

    def _sorted(self) -> Indexed:
        fasta, options = self.cram_reference, rewriting.index_options(self.contig_lengths)
        files = rewriting.sorted_copy(self.source, fasta, options, self.scratch, self.label)
        return self._checked(*files, "sorted")

    def _checked(self, path: str, index: str, origin: Origin) -> Indexed:
        count = len(self.contig_lengths)
        if self.cram_reference is not None and origin != "sorted":
            rows = read_cram_index(index, count)
            fit = CramFit(rows, path, self.cram_reference, self.label)
            fit.check_sample()
            has_unplaced = bool((rows.contig < 0).any())
            return Indexed(path, index, origin, frozenset(rows.rows_on), has_unplaced, fit)
        bins = read_bam_index(index, count, set(range(count)))
        if origin == "found":
            with closing(RawFile(path)) as raw:
                check_bam_index(bins, raw, self.label)
        return Indexed(path, index, origin, frozenset(bins.landmarks), bool(bins.unplaced_reads))
