# optimisation: -O1
"""Between `Probability` objects and records, their form in compiled code and in arrays."""

from .._arithmetic.pair cimport Wide
from .._arithmetic.rounding cimport (
    Enclosure, enclosure, logarithm, proves_faithful, round_enclosure,
)
from .._infra.self_check cimport check_build

import numpy as np

from .probability import Probability

# The struct `Rounded`. An entry whose k is still UNSOLVED awaits the general route.
RECORD = np.dtype(
    [(name, np.float64) for name in ("value", "mantissa", "log", "low", "high")]
    + [(name, np.int64) for name in ("exponent", "k", "degree")]
    + [(name, np.int8) for name in ("faithful", "correctly_rounded", "crossing", "algorithm")],
    align=True,
)
UNSOLVED = -1
cdef tuple ALGORITHMS = (
    "noe", "poisson-binomial", "birnbaum-tingey", "lattice-paths", "contour-integral",
)

cdef object new_object = object.__new__, set_attribute = object.__setattr__
cdef object probability_class = Probability
cdef dict CONSTANT_FIELDS = dict.fromkeys(Probability.__dataclass_fields__) | {
    "method": "faithful", "_ratio": False
}


cdef object to_probability(const Rounded* rounded):
    """The fields are set at once, as a frozen dataclass's constructor takes microseconds."""
    cdef dict fields = CONSTANT_FIELDS.copy()
    fields["value"], fields["log"] = rounded.value, rounded.log
    fields["mantissa"], fields["exponent"] = rounded.mantissa, rounded.exponent
    fields["interval"], fields["k"] = (rounded.low, rounded.high), rounded.k
    fields["faithful"] = <bint>rounded.faithful
    fields["correctly_rounded"] = <bint>rounded.correctly_rounded
    fields["_degree"], fields["_crossing"] = rounded.degree, <bint>rounded.crossing
    fields["algorithm"] = ALGORITHMS[rounded.algorithm]
    result = new_object(probability_class)
    set_attribute(result, "__dict__", fields)
    return result


cdef Rounded* record_pointer(records) except? NULL:
    """The first of a one-dimensional array of records, which the caller must keep alive."""
    cdef Rounded[::1] view = records
    return &view[0] if view.shape[0] else NULL


def unsolved_records(Py_ssize_t count):
    records = np.zeros(count, RECORD)
    records["k"] = UNSOLVED
    return records


def load_record(records, Py_ssize_t index):
    cdef const Rounded[:] view = records
    return to_probability(&view[index])


def store_record(records, Py_ssize_t index, p):
    records[index] = (
        p.value, p.mantissa, p.log, *p.interval, p.exponent, p.k or 0, p._degree,
        p.faithful, p.correctly_rounded, p._crossing,
        0 if p.exact is not None else ALGORITHMS.index(p.algorithm),
    )


def from_pair(
    row, double error, k, degree, double complement=-1, crossing=False, ratio=False, algorithm="noe"
):
    """Round a row (hi, lo, ex) with |ln(computed / true)| <= error. gate.py has the arguments."""
    hi, lo, ex = row
    cdef int code = ALGORITHMS.index(algorithm)
    cdef Enclosure found = enclosure(Wide(hi, lo, ex), error, k, degree, code)
    cdef Rounded rounded = round_enclosure(found, complement, crossing)
    result = to_probability(&rounded)
    if ratio:
        set_attribute(result, "_ratio", True)
    return result


def is_faithful(double error):
    """Whether a number with |ln(computed / true)| <= error rounds to a neighbour of the truth."""
    return proves_faithful(error)


def log_of(double mantissa, exponent, double complement):
    """The logarithm of the probability mantissa * 2**exponent, accurate near 1 as well."""
    return logarithm(mantissa, exponent, complement)


check_build(__name__, NULL)
