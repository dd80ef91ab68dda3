# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The exact search for every copy of every read. Its slow twin is tests/mappability/brute_force.py.

The genome is cut into adjoining blocks, so short that any read-length window holds one more whole
block than the mismatches allowed. One of a copy's blocks therefore matches the read exactly, and
only the blocks need an index. A hit is extended once along its diagonal, which settles all the
reads that hold that seed. A copy is counted at its leftmost exact block, and so only once.

Sequence comes as bit planes (see genome.py), with `MARGIN_WORDS` of N at each end.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

import numpy as np

from contamkit_mappability.bitplanes cimport (
    HIGH, LOW, PLANES, hash_of, holds_unknown, load, prefetch, reverse_bits, trailing_zeros,
)
from contamkit_mappability.diagonal cimport MOST_MISMATCHES, Query, extend

cdef enum:
    BATCH = 256  # seeds looked up together, so that their cache misses overlap
    AHEAD = 8
    WAITING = 32

cdef struct Flanks:
    # The 64 bases on each side of a seed. Bit 0 is the base next to it.
    uint64_t left_low, left_high, right_low, right_high

cdef struct Bucket:
    uint32_t start
    uint32_t marks  # a Bloom filter of its seeds, which turns most others away

cdef struct Hits:
    # These wait for their stretch of the genome to arrive in the cache.
    int count
    int64_t in_query[WAITING]
    int64_t in_genome[WAITING]


cdef inline Flanks flanks_of(const uint64_t *planes, int64_t seed, int length) noexcept nogil:
    return Flanks(
        reverse_bits(load(planes, LOW, seed - 64)),
        reverse_bits(load(planes, HIGH, seed - 64)),
        load(planes, LOW, seed + length),
        load(planes, HIGH, seed + length),
    )


cdef inline uint32_t marks_of(uint64_t hashed) noexcept nogil:
    return 1U << (hashed & 31) | 1U << (hashed >> 5 & 31) | 1U << (hashed >> 10 & 31)


cdef inline int clear_run(uint64_t mismatches, int if_none) noexcept nogil:
    return trailing_zeros(mismatches) if mismatches else if_none


cdef inline bint may_extend(uint64_t left, uint64_t right, int budget, int needed) noexcept nogil:
    """Whether flanks with these mismatches could add `needed` bases to a seed, within `budget`."""
    cdef uint64_t far_left = left, far_right = right
    cdef int spent
    cdef int right_reach[MOST_MISMATCHES + 1]
    # Nearly all hits fail even with the whole budget on each side.
    for spent in range(budget):
        far_left &= far_left - 1
        far_right &= far_right - 1
    if clear_run(far_left, needed) + clear_run(far_right, needed) < needed:
        return False
    for spent in range(budget + 1):
        right_reach[spent] = clear_run(right, needed)
        right &= right - 1
    cdef bint possible = False
    for spent in range(budget + 1):
        possible |= clear_run(left, needed) + right_reach[budget - spent] >= needed
        left &= left - 1
    return possible


cdef void extend_all(const Query *query, Hits *hits) noexcept nogil:
    cdef int index
    for index in range(hits.count):
        extend(query, hits.in_query[index], hits.in_genome[index])
    hits.count = 0


cdef void add_hit(const Query *query, Hits *hits, int64_t seed, int64_t hit) noexcept nogil:
    if hits.count == WAITING:
        extend_all(query, hits)
    prefetch(query.genome + PLANES * ((hit >> 6) - 1))
    prefetch(query.genome + PLANES * ((hit >> 6) + 2))
    hits.in_query[hits.count], hits.in_genome[hits.count] = seed, hit
    hits.count += 1


cdef class SeedIndex:
    """A hash table of the genome's blocks. Each keeps its flanks, so that the many hits of a
    seed in a repeat are sifted in one run of memory rather than all over the genome."""

    cdef const uint64_t[:, ::1] genome
    cdef object _arrays
    cdef Bucket *buckets
    cdef Flanks *flanks
    cdef uint32_t[::1] blocks
    cdef uint64_t bucket_count
    cdef int seed_length, spare, mismatches

    def __init__(self, const uint64_t[:, ::1] genome, settings):
        self.genome, self.mismatches = genome, settings.mismatches
        self.seed_length = settings.seed_length
        if self.mismatches > MOST_MISMATCHES or not 1 <= self.seed_length <= 64:
            raise ValueError("these settings are beyond the search")
        self.spare = settings.read_length - self.seed_length
        cdef int64_t block_count = 64 * (genome.shape[0] - 2) // self.seed_length
        if block_count >= 2**32:
            raise MemoryError
        self.bucket_count = block_count // 2 + 1
        cdef uint32_t[:, ::1] buckets = np.zeros((self.bucket_count + 1, 2), np.uint32)
        self.buckets = <Bucket *> &buckets[0, 0]
        self._visit_blocks(block_count, False)
        # Each start is now made its bucket's end, and placing the blocks counts it back down.
        cdef uint64_t bucket
        for bucket in range(self.bucket_count):
            self.buckets[bucket + 1].start += self.buckets[bucket].start
        self.blocks = np.empty(self.buckets[self.bucket_count].start + 1, np.uint32)
        cdef uint64_t[:, ::1] flanks = np.empty((len(self.blocks), 4), np.uint64)
        self.flanks = <Flanks *> &flanks[0, 0]
        self._arrays = buckets, flanks
        self._visit_blocks(block_count, True)

    cdef inline uint64_t _bucket(self, uint64_t hashed) noexcept nogil:
        return (hashed >> 32) * self.bucket_count >> 32

    cdef int _visit_blocks(self, int64_t block_count, bint place) except -1:
        cdef const uint64_t *genome = &self.genome[0, 0]
        cdef int64_t block, seed, upcoming
        cdef uint64_t hashed
        cdef Bucket *bucket
        for block in range(block_count):
            if block % (1 << 20) == 0:
                PyErr_CheckSignals()
            upcoming = min(block + 2 * AHEAD, block_count) * self.seed_length
            prefetch(self.buckets + self._bucket(hash_of(genome, upcoming, self.seed_length)))
            seed = block * self.seed_length
            if holds_unknown(genome, seed, self.seed_length):
                continue
            hashed = hash_of(genome, seed, self.seed_length)
            bucket = self.buckets + self._bucket(hashed)
            if place:
                bucket.start -= 1
                self.blocks[bucket.start] = block
                self.flanks[bucket.start] = flanks_of(genome, seed, self.seed_length)
            else:
                bucket.start += 1
                bucket.marks |= marks_of(hashed)
        return 0

    def count_forward(
        self,
        const uint64_t[:, ::1] planes,
        int64_t first_start,
        int step,
        const uint8_t[::1] wanted,
    ):
        """The copies of each read on the forward strand: a row a read, a column a distance.

        Read i starts at `first_start + i * step`. Only the rows of `wanted` reads are complete.
        """
        if 64 * planes.shape[0] > 2**32:
            raise ValueError("too long a query for one call")
        counts = np.zeros((len(wanted) + 1, self.mismatches + 1), np.uint32)
        cdef uint32_t[:, ::1] cells = counts
        cdef Query query = Query(
            &self.genome[0, 0], &planes[0, 0], first_start, len(wanted), step,
            self.seed_length, self.spare, self.mismatches, &cells[0, 0],
        )
        cdef Hits hits
        hits.count = 0
        cdef uint64_t[::1] seeds = np.empty(64 * planes.shape[0], np.uint64)
        cdef int64_t index, count
        with nogil:
            count = self._find_seeds(&query, wanted, &seeds[0])
        # In order of bucket, a repeat's hits are fetched once for all the reads that share them.
        np.asarray(seeds)[:count].sort()
        with nogil:
            for index in range(count):
                self._fetch(seeds[min(index + AHEAD, count - 1)] >> 32)
                prefetch(self.buckets + (seeds[min(index + 2 * AHEAD, count - 1)] >> 32))
                self._sift(&query, &hits, <uint32_t> seeds[index], seeds[index] >> 32)
            extend_all(&query, &hits)
        return counts[: len(wanted)]

    cdef int64_t _find_seeds(
        self, Query *query, const uint8_t[::1] wanted, uint64_t *seeds
    ) noexcept nogil:
        """The wanted reads' seeds that may have a hit, each as `bucket << 32 | position`."""
        cdef int64_t read, start, first, index, seed = 0, count = 0, kept = 0
        cdef uint64_t hashes[BATCH]
        cdef uint64_t bucket
        cdef uint32_t marks
        for read in range(query.reads):
            start = query.first_start + read * query.step
            seed = max(seed, start)
            while wanted[read] and seed <= start + self.spare:
                seeds[count] = seed
                count += 1
                seed += 1
        first = 0
        while first < count:
            for index in range(min(BATCH, count - first)):
                hashes[index] = hash_of(query.planes, seeds[first + index], self.seed_length)
                prefetch(self.buckets + self._bucket(hashes[index]))
            for index in range(min(BATCH, count - first)):
                bucket, marks = self._bucket(hashes[index]), marks_of(hashes[index])
                seeds[kept] = bucket << 32 | seeds[first + index]
                kept += self.buckets[bucket].marks & marks == marks
            first += BATCH
        return kept

    cdef inline void _fetch(self, uint64_t bucket) noexcept nogil:
        cdef uint32_t entry = self.buckets[bucket].start
        prefetch(&self.blocks[entry])
        prefetch(self.flanks + entry)
        prefetch(self.flanks + entry + 2)
        prefetch(self.flanks + entry + 4)

    cdef void _sift(self, Query *query, Hits *hits, int64_t seed, uint64_t bucket) noexcept nogil:
        cdef Flanks own = flanks_of(query.planes, seed, self.seed_length)
        cdef const Flanks *other
        cdef int budget = self.mismatches, needed = self.spare
        cdef uint32_t entry
        for entry in range(self.buckets[bucket].start, self.buckets[bucket + 1].start):
            other = self.flanks + entry
            if may_extend(
                (own.left_low ^ other.left_low) | (own.left_high ^ other.left_high),
                (own.right_low ^ other.right_low) | (own.right_high ^ other.right_high),
                budget,
                needed,
            ):
                add_hit(query, hits, seed, <int64_t> self.blocks[entry] * self.seed_length)
