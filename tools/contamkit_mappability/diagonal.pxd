"""Extending a seed's hit along its diagonal, which settles every read that holds the seed."""

from libc.stdint cimport int64_t, uint32_t, uint64_t

from contamkit_mappability.bitplanes cimport (
    UNKNOWN, differences, leading_zeros, load, reverse_bits, trailing_zeros,
)

cdef enum:
    MOST_MISMATCHES = 8

cdef struct Query:
    const uint64_t *genome
    const uint64_t *planes
    int64_t first_start, reads, step
    int seed_length, spare, mismatches  # spare: the bases of a read outside its seed
    uint32_t *counts


cdef inline int note(
    int budget, uint64_t different, int walked, int found, int *reach, int *limit
) noexcept nogil:
    """Add mismatches to `reach`, nearest first. The one that breaks the budget is the limit."""
    cdef int distance
    while different:
        distance = walked + trailing_zeros(different)
        if distance >= limit[0] or found == budget:
            limit[0] = min(limit[0], distance)
            break
        found += 1
        reach[found] = distance
        different &= different - 1
    return found


cdef inline int walk_left(
    const Query *query, int64_t here, int64_t there, int *reach
) noexcept nogil:
    """Block by block, until an N, a mismatch too many, or an exact block's far end."""
    cdef const uint64_t *planes = query.planes
    cdef const uint64_t *genome = query.genome
    cdef int found = 0, walked = 0, limit = query.spare, surplus = 64 - query.seed_length
    cdef uint64_t unknown, different
    reach[0] = -1
    while walked < limit:
        here -= query.seed_length
        there -= query.seed_length
        unknown = (load(planes, UNKNOWN, here) | load(genome, UNKNOWN, there)) << surplus
        if unknown:
            limit = min(limit, walked + leading_zeros(unknown))
        different = differences(planes, here, genome, there) << surplus
        if different:
            found = note(query.mismatches, reverse_bits(different), walked, found, reach, &limit)
        else:
            limit = min(limit, walked + query.seed_length - 1)
        walked += query.seed_length
    reach[found + 1] = limit
    return found


cdef inline int walk_right(
    const Query *query, int64_t here, int64_t there, int *reach
) noexcept nogil:
    cdef const uint64_t *planes = query.planes
    cdef const uint64_t *genome = query.genome
    cdef int found = 0, walked = 0, limit = query.spare
    cdef uint64_t unknown, different
    reach[0] = -1
    while walked < limit:
        unknown = load(planes, UNKNOWN, here + walked) | load(genome, UNKNOWN, there + walked)
        if unknown:
            limit = min(limit, walked + trailing_zeros(unknown))
        different = differences(planes, here + walked, genome, there + walked)
        found = note(query.mismatches, different, walked, found, reach, &limit)
        walked += 64
    reach[found + 1] = limit
    return found


cdef inline void extend(const Query *query, int64_t seed, int64_t hit) noexcept nogil:
    """Count this diagonal for each read whose leftmost exact block is this one."""
    if differences(query.planes, seed, query.genome, hit) << (64 - query.seed_length):
        return
    # A read that goes n bases past the seed has i mismatches there if
    # reach[i] < n <= reach[i + 1].
    cdef int left[MOST_MISMATCHES + 2]
    cdef int right[MOST_MISMATCHES + 2]
    cdef int most_left = walk_left(query, seed, hit, left)
    cdef int most_right = walk_right(
        query, seed + query.seed_length, hit + query.seed_length, right
    )
    cdef int on_left, on_right
    cdef int64_t first, last, read, offset = seed - query.first_start
    for on_left in range(most_left + 1):
        for on_right in range(min(most_right, query.mismatches - on_left) + 1):
            first = max(offset - min(left[on_left + 1], query.spare - right[on_right] - 1), 0)
            last = offset - max(left[on_left] + 1, query.spare - right[on_right + 1])
            if first > last:
                continue
            first = (first + query.step - 1) // query.step
            for read in range(first, min(last // query.step + 1, query.reads)):
                query.counts[read * (query.mismatches + 1) + on_left + on_right] += 1
