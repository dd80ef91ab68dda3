# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Identical reads have the same copies, so one unit of a tandem repeat stands for all."""

from libc.stdint cimport int32_t, int64_t, uint64_t

import numpy as np

from contamkit_mappability.bitplanes cimport differences, hash_of, holds_unknown, prefetch


cdef inline bint same_bases(
    const uint64_t *planes, int64_t here, int64_t there, int length
) noexcept nogil:
    cdef int done
    for done in range(0, length, 64):
        if differences(planes, here + done, planes, there + done) << max(64 - length + done, 0):
            return False
    return True


def first_identical(
    const uint64_t[:, ::1] planes, int64_t first_start, int step, int reads, int length
):
    """For each read, the first read with the same bases; -1 for a read that holds an N."""
    firsts = np.full(reads, -1, np.int32)
    cdef int32_t[::1] first = firsts
    cdef uint64_t slot, slots = 2 * <uint64_t> reads + 1
    cdef int32_t[::1] table = np.full(slots, -1, np.int32)
    cdef const uint64_t *words = &planes[0, 0]
    cdef int64_t read, start
    with nogil:
        for read in range(reads):
            start = first_start + min(read + 16, reads - 1) * step
            prefetch(&table[(hash_of(words, start, length) >> 32) * slots >> 32])
            start = first_start + read * step
            if holds_unknown(words, start, length):
                continue
            slot = (hash_of(words, start, length) >> 32) * slots >> 32
            while table[slot] >= 0 and not same_bases(
                words, start, first_start + <int64_t> table[slot] * step, length
            ):
                slot = slot + 1 if slot + 1 < slots else 0
            if table[slot] < 0:
                table[slot] = read
            first[read] = table[slot]
    return firsts
