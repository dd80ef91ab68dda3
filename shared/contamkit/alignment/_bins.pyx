"""Walks the bins of a .bai or .csi, of which a human genome has some 200,000."""

from libc.stdint cimport int64_t, uint32_t

import numpy as np


def walk(const uint32_t[::1] words, Py_ssize_t contigs, bint is_csi):
    """`words` follow the count of contigs. Raises IndexError if they are too few.

    Returns the contig, number, first word and length of each bin's chunks; the first word and
    length of each contig's linear index; and the word after the last contig.
    """
    cdef int64_t[:, ::1] bins = np.empty((len(words) // 2, 4), np.int64)
    cdef int64_t[:, ::1] linear = np.zeros((contigs, 2), np.int64)
    cdef Py_ssize_t at = 0, found = 0, contig, count, _bin
    cdef Py_ssize_t bin_header = 4 if is_csi else 2
    for contig in range(contigs):
        count = words[at]
        at += 1
        for _bin in range(count):
            bins[found, 0], bins[found, 1] = contig, words[at]
            at += bin_header
            bins[found, 2], bins[found, 3] = at, words[at - 1]
            at += 4 * bins[found, 3]
            found += 1
        if not is_csi:
            linear[contig, 0], linear[contig, 1] = at + 1, words[at]
            at += 1 + 2 * linear[contig, 1]
    if at > len(words):
        raise IndexError
    return np.asarray(bins[:found]), np.asarray(linear), at
