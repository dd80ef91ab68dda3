# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# distutils: extra_compile_args = -fassociative-math -fno-signed-zeros -fno-trapping-math
"""The forward and backward recursions of the Li-Stephens model. Rows are rescaled at each site.

The flags above let the compiler vectorise the sums over haplotypes.
"""

from cython cimport floating
from libc.stdint cimport uint8_t

import numpy as np


cdef inline double dot(const float *one, const float *other, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t k
    cdef float total = 0
    for k in range(count):
        total += one[k] * other[k]
    return total


cdef inline double advance(
    floating *row, const floating *last, double last_total, double switch,
    const uint8_t *alleles, double if_zero, double if_one, Py_ssize_t count
) noexcept nogil:
    """One step in either direction: perhaps switch, then emit. Returns the new row's total."""
    cdef floating stay = (1 - switch) / last_total, jump = switch / count
    cdef floating zero = if_zero, rise = if_one - if_zero, value, total = 0
    cdef Py_ssize_t k
    for k in range(count):
        value = (last[k] * stay + jump) * (zero + rise * alleles[k])
        row[k] = value
        total += value
    return total


cdef inline Py_ssize_t pick(const float *row, double target, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count - 1):
        target -= row[k]
        if target < 0:
            return k
    return count - 1


def predict(const uint8_t[:, ::1] alleles, const double[::1] switch, const double[:, ::1] if_copied):
    """The chance of each site's data, given the sites before it."""
    cdef Py_ssize_t site, sites = alleles.shape[0], count = alleles.shape[1]
    totals = np.empty(sites)
    cdef double[::1] total = totals
    cdef double[:, ::1] rows = np.ones((2, count))
    cdef double last = count
    with nogil:
        for site in range(sites):
            last = advance(
                &rows[site & 1, 0], &rows[~site & 1, 0], last, switch[site],
                &alleles[site, 0], if_copied[0, site], if_copied[1, site], count,
            )
            total[site] = last
    return totals


def draw(
    const uint8_t[:, ::1] alleles,
    const double[::1] switch,
    const double[:, ::1] if_copied,
    const double[:, ::1] uniform,
):
    """The alleles along a drawn path, and each site's chance of copying 1 given all other sites."""
    cdef Py_ssize_t site, k, state = 0, sites = alleles.shape[0], count = alleles.shape[1]
    copied_alleles, chances = np.empty(sites, np.uint8), np.empty(sites)
    cdef uint8_t[::1] copied = copied_alleles
    cdef double[::1] chance = chances, total = np.empty(sites)
    cdef float[:, ::1] forward = np.empty((sites, count), np.float32)
    cdef float[::1] backward = np.ones(count, np.float32)
    cdef float *behind = &backward[0]
    cdef float *row = behind
    cdef const uint8_t *here
    cdef double last = count, onward, staying, odds
    cdef float stay, jump, zero, rise, allele, ahead, both, zeros, ones, behind_total
    with nogil:
        for site in range(sites):
            last = advance(
                &forward[site, 0], row, last, switch[site],
                &alleles[site, 0], if_copied[0, site], if_copied[1, site], count,
            )
            total[site], row = last, &forward[site, 0]
        last = count
        for site in range(sites - 1, -1, -1):
            row, here = &forward[site, 0], &alleles[site, 0]
            onward = switch[site + 1] if site + 1 < sites else 1
            staying = (1 - onward) * row[state] / total[site]
            if uniform[0, site] * (staying + onward / count) >= staying:
                state = pick(row, uniform[1, site] * total[site], count)
            copied[site] = here[state]
            stay, jump = (1 - onward) / last, onward / count
            zero, rise = if_copied[0, site], if_copied[1, site] - if_copied[0, site]
            zeros = ones = behind_total = 0
            for k in range(count):
                allele, ahead = here[k], behind[k] * stay + jump
                both = row[k] * ahead
                ones += both * allele
                zeros += both * (<float> 1 - allele)
                ahead *= zero + rise * allele
                behind[k] = ahead
                behind_total += ahead
            odds = ones / if_copied[1, site]
            chance[site], last = odds / (odds + zeros / if_copied[0, site]), behind_total
    return copied_alleles, chances


def rephase(
    const uint8_t[:, ::1] alleles,
    const double[::1] switch,
    double miscopy,
    const uint8_t[:, ::1] pair,
    const double[::1] uniform,
):
    """At each heterozygous site, draw which of the two haplotypes so far continues as which."""
    cdef Py_ssize_t site, side, sites = alleles.shape[0], count = alleles.shape[1]
    cdef Py_ssize_t het = np.count_nonzero(np.asarray(pair[0]) != np.asarray(pair[1])), hets = het
    rephased = np.empty((2, sites), np.uint8)
    cdef uint8_t[:, ::1] out = rephased
    cdef float[:, :, ::1] onwards = np.empty((hets, 2, count), np.float32)
    cdef double[:, ::1] onward_total = np.empty((hets, 2))
    cdef float[:, :, ::1] work = np.ones((3, 2, count), np.float32)
    cdef float *rows[2]
    cdef float *row
    cdef double last[2]
    cdef double joins[2][2]
    cdef double one, keep, swap
    cdef Py_ssize_t other
    cdef bint crossed = False
    with nogil:
        for side in range(2):
            het, rows[side], last[side] = hets, &work[0, side, 0], count
            for site in range(sites - 1, -1, -1):
                row = &work[1 + (site & 1), side, 0]
                if pair[0, site] != pair[1, site]:
                    het -= 1
                    row = &onwards[het, side, 0]
                one = 1 - miscopy if pair[side, site] else miscopy
                last[side] = advance(
                    row, rows[side], last[side], switch[site + 1] if site + 1 < sites else 1,
                    &alleles[site, 0], 1 - one, one, count,
                )
                rows[side] = row
                if pair[0, site] != pair[1, site]:
                    onward_total[het, side] = last[side]
            rows[side], last[side] = &work[0, side, 0], count
        for site in range(sites):
            if pair[0, site] != pair[1, site]:
                for side in range(2):
                    for other in range(2):
                        joins[side][other] = switch[site] / count + (1 - switch[site]) * dot(
                            rows[side], &onwards[het, other, 0], count
                        ) / (last[side] * onward_total[het, other])
                keep, swap = joins[0][0] * joins[1][1], joins[0][1] * joins[1][0]
                crossed = uniform[site] * (keep + swap) >= keep
                het += 1
            for side in range(2):
                out[side, site] = pair[side ^ crossed, site]
                one = 1 - miscopy if out[side, site] else miscopy
                row = &work[1 + (site & 1), side, 0]
                last[side] = advance(
                    row, rows[side], last[side], switch[site], &alleles[site, 0], 1 - one, one, count
                )
                rows[side] = row
    return rephased
