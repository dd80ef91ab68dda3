# cython: boundscheck=False, wraparound=False, cdivision=True
"""The two loops over a VCF's text that Python is too slow for."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t, uint16_t
from libc.stdlib cimport strtod
from libc.string cimport memchr, memcmp

cdef enum:
    MOST_KEYS = 64
    MOST_DEPTH = 65535
    LONGEST_SUBSTITUTION = 200
    # An allele's role is also its row of the depths.
    REFERENCE = 0
    VARIANT = 1
    OTHER = 2


cdef inline const char* find(const char* at, const char* end, char letter) noexcept nogil:
    cdef const char* found = <const char*> memchr(at, letter, end - at) if at < end else NULL
    return found if found else end


cdef inline bint is_digit(const char* at, const char* end) noexcept nogil:
    return at < end and c'0' <= at[0] <= c'9'


cdef inline int64_t whole_number(const char* at, const char* end) noexcept nogil:
    """-1 if there is none."""
    cdef int64_t value = 0
    if not is_digit(at, end):
        return -1
    while is_digit(at, end) and value < (<int64_t> 1) << 40:
        value = 10 * value + at[0] - c'0'
        at += 1
    return value


cdef bint meets(const char* at, const char* end, const uint8_t[::1] marks) noexcept nogil:
    """Whether REF covers a marked position. A line that is no record does too, to be refused."""
    cdef const char* field = find(at, end, c'\t') + 1
    cdef int64_t first = whole_number(field, end), position
    field = find(find(field, end, c'\t') + 1, end, c'\t') + 1
    cdef const char* after = find(field, end, c'\t')
    if first < 0 or after == end:
        return True
    for position in range(first, first + min(after - field, LONGEST_SUBSTITUTION)):
        if position >> 3 < marks.shape[0] and marks[position >> 3] >> (position & 7) & 1:
            return True
    return False


def lines_meeting(bytes block, const uint8_t[::1] marks):
    """The numbers, from 1, and the text of the lines that meet `marks`, which has a bit for each
    position. The last line of each contig in the block is among them."""
    cdef const char* at = block
    cdef const char* end = at + len(block)
    cdef const char* stop
    cdef Py_ssize_t number = 0, named
    found = []
    while at < end:
        stop = find(at, end, c'\n')
        number += 1
        named = find(at, stop, c'\t') - at + 1
        if at[0] != c'#' and (
            stop + named >= end or memcmp(at, stop + 1, named) or meets(at, stop, marks)
        ):
            found.append((number, at[:stop - at].decode()))
        at = stop + 1
    return found


cdef double second_best(const char* at, const char* end, double scale) noexcept nogil:
    """The gap between the two likeliest genotypes, in Phred."""
    cdef double least = INFINITY, next_least = INFINITY, value
    while at < end and at[0] != c'.':
        value = scale * strtod(at, NULL)
        next_least = min(next_least, max(least, value))
        least = min(least, value)
        at = find(at, end, c',') + 1
    return next_least - least if next_least < INFINITY else 0


def add_depths(
    bytes cells,
    const int64_t[::1] slots,
    const int64_t[::1] keys,
    const uint8_t[::1] roles,
    bint adds_reference,
    uint16_t[:, ::1] depths,
    uint8_t[::1] for_charr,
):
    """Add one record's depths, by the role of each allele, to those of its site.

    `slots` gives each sample's column of `depths`, or -1. `keys` gives the places in FORMAT, or
    -1, of the fields that `reading.FormatKeys` names. Returns the numbers of samples, and of
    those with depths.
    """
    cdef const char* at = cells
    cdef const char* end = at + len(cells)
    cdef const char* stop
    cdef const char* field
    cdef const char* starts[MOST_KEYS + 2]
    cdef const char* ends[MOST_KEYS + 2]
    cdef int64_t own[3]
    cdef int64_t listed = keys[0], reference = keys[1], total = keys[2], genotype = keys[3]
    cdef int64_t depth = keys[4], quality = keys[5], phred = keys[6], log10 = keys[7]
    cdef int64_t column = 0, with_depths = 0, slot, count, value, allele, role, whole
    cdef double sureness
    while at <= end:
        stop = find(at, end, c'\t')
        slot = slots[column] if column < slots.shape[0] else -1
        column += 1
        field, at, count = at, stop + 1, 0
        if slot < 0:
            continue
        while field <= stop and count < MOST_KEYS:
            starts[count], ends[count] = field, find(field, stop, c':')
            field = ends[count] + 1
            count += 1
        if max(listed, reference, total) >= count or not is_digit(starts[listed], stop):
            continue
        own[0] = own[1] = own[2] = whole = 0
        field, allele = starts[listed], 1 if max(reference, total) >= 0 else 0
        value = 0
        while field < ends[listed] and allele < roles.shape[0]:
            if allele:
                own[roles[allele]] += max(whole_number(field, stop), 0)
            else:
                value = whole_number(field, stop)
            field = find(field, ends[listed], c',') + 1
            allele += 1
        whole = own[0] + own[1] + own[2]
        if reference >= 0:
            value = whole_number(starts[reference], stop)
        elif total >= 0:
            value = whole_number(starts[total], stop) - whole
        if value < 0 or allele < 2:
            continue
        with_depths += 1
        whole += value
        own[REFERENCE] += value * adds_reference
        for role in range(3):
            # All three are cut alike, so that their shares stand.
            value = own[role] if whole <= MOST_DEPTH else own[role] * MOST_DEPTH // whole
            depths[role, slot] = min(depths[role, slot] + value, MOST_DEPTH)
        if not 0 <= genotype < count or ends[genotype] - starts[genotype] != 3:
            continue
        if starts[genotype][0] != c'1' or starts[genotype][2] != c'1':
            continue
        if 0 <= depth < count and is_digit(starts[depth], stop):
            whole = whole_number(starts[depth], stop)
        if 0 <= quality < count and is_digit(starts[quality], stop):
            sureness = strtod(starts[quality], NULL)
        elif 0 <= phred < count:
            sureness = second_best(starts[phred], ends[phred], 1)
        elif 0 <= log10 < count:
            sureness = second_best(starts[log10], ends[log10], -10)
        else:
            sureness = INFINITY
        # The filters of Lu et al. (2023).
        for_charr[slot] = sureness >= 20 and 20 <= whole <= 100
    return column, with_depths
