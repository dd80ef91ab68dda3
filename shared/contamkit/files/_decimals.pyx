# cython: boundscheck=False, wraparound=False, cdivision=True
"""Many numbers from one text, each exactly as `float` would read it."""

from libc.math cimport NAN
from libc.stdint cimport int64_t, uint8_t

import numpy as np

# With so few digits both parts of the fraction are exact, so one division rounds rightly.
cdef enum:
    MOST_DIGITS = 15


cdef inline double short_decimal(const uint8_t* at, const uint8_t* end) noexcept:
    cdef bint negative = at < end and at[0] == c'-', past_point = False
    cdef int64_t numerator = 0, denominator = 1, digits = 0
    at += negative
    while at < end:
        if c'0' <= at[0] <= c'9' and digits < MOST_DIGITS:
            numerator = 10 * numerator + at[0] - c'0'
            denominator *= 10 if past_point else 1
            digits += 1
        elif at[0] == c'.' and not past_point:
            past_point = True
        else:
            return NAN
        at += 1
    if not digits:
        return NAN
    return (-1.0 if negative else 1.0) * numerator / denominator


def read_decimals(bytes text, const int64_t[:] starts, const int64_t[:] ends):
    """Raises ValueError for a field that is no number."""
    cdef const uint8_t* letters = text
    cdef Py_ssize_t field
    values = np.empty(len(starts))
    cdef double[::1] filled = values
    for field in range(len(starts)):
        filled[field] = short_decimal(letters + starts[field], letters + ends[field])
        if filled[field] != filled[field]:
            filled[field] = float(text[starts[field] : ends[field]])
    return values
