"""The recursions of Bolshev, Steck and Noe for one or two groups, written plainly.

They work in whatever number type comes in. With Fractions or mpqs they are slow, exact twins of
the engines. With floats, Bolshev's and Steck's show the cancellation that the engines avoid.
"""

from collections.abc import Iterable as _Iterable
from math import comb as _comb
from typing import Any as _Any
from typing import TypeVar as _TypeVar

from ._infra import containers as _containers
from ._infra import documented as _documented
from ._infra import limits as _limits
from ._infra import validation as _validation
from ._infra.progress import CallContext as _CallContext
from ._infra.rationals import bit_size as _bit_size
from ._infra.runtime import DefaultRounding as _DefaultRounding
from ._infra.types import ProgressOption as _ProgressOption

__all__ = ["bolshev", "noe", "steck"]


_Number = _TypeVar("_Number")


def _checked(
    first: _Iterable[_Number] | None,
    second: _Iterable[_Number] | None,
    n1: int,
    n2: int,
    every_step: bool,
) -> tuple[list[_Any], list[_Any], int, int, _Any]:
    """The two lists and sizes, and the number 1 in the lists' type."""
    n1, n2 = _validation.whole_number("n1", n1), _validation.whole_number("n2", n2)
    n = n1 + n2
    terms = ((n1 + 1) * (n1 + 2) // 2) * ((n2 + 1) * (n2 + 2) // 2) * (n if every_step else 1)
    _limits.check_cost("the plain recursion", 1000.0 * min(terms, 2**900), 0)
    lists: list[list[_Any] | None] = []
    for name, given, size in (("first", first, n1), ("second", second, n2)):
        if given is None and size == 0:
            lists.append(None)
            continue
        array = _containers.as_array(name, given)
        values = _validation.as_numbers(name, array).values
        if len(values) == 0 and size == 0:
            lists.append(None)
            continue
        if len(values) != n:
            raise ValueError(f"{name} has {len(values)} values, but n1 + n2 is {n}")
        _validation.check_unit_range(name, values)
        for i in range(1, n):
            if values[i] < values[i - 1]:
                raise ValueError(f"{name} must not decrease, but {name}[{i}] is {values[i]}")
        lists.append(array.tolist())
        bits = max(map(_bit_size, array.tolist()), default=0)
        _limits.check_rationals("the plain recursion", 0, (n1 + 1) * (n2 + 1) * n * bits // 4)
    first, second = lists[0] or lists[1] or [], lists[1] or lists[0] or []
    return first, second, n1, n2, (first[0] * second[0]) ** 0 if n else 1


def _weight(m1: int, m2: int, k1: int, k2: int, x: _Any, y: _Any) -> _Any:
    """C(m1, k1) C(m2, k2) x**(m1 - k1) y**(m2 - k2)."""
    try:
        term = _comb(m1, k1) * _comb(m2, k2) * (x ** (m1 - k1) if m1 > k1 else 1)
        return term * y ** (m2 - k2) if m2 > k2 else term
    except OverflowError:
        raise _limits.ProblemTooLarge(
            f"the binomial coefficients for {m1} + {m2} points pass the limit of floats, 1.8e308. "
            "Pass Fractions, or use joint_cdf_table."
        ) from None


def _share_done(m1: int, m2: int, n1: int, n2: int) -> float:
    """Of a pass over the table up to entry (m1, m2), if an entry costs (m1 + 1) (m2 + 1) terms."""
    row = (m2 + 1) * (m2 + 2) / ((n2 + 1) * (n2 + 2))
    return (m1 + 1) * (m1 + 2 * row) / ((n1 + 1) * (n1 + 2))


@_documented
def bolshev(
    first: _Iterable[_Number] | None,
    second: _Iterable[_Number] | None,
    n1: int,
    n2: int,
    *,
    progress: _ProgressOption = None,
) -> list[list[_Number]]:
    r"""Give the table of joint probabilities by Bolshev's recursion.

    It takes from 1 the chance that each bound is the first to fail, which cancels in floats.

    Parameters
    ----------
    first, second : sequence of numbers or None
        Each group's cdf at the n1 + n2 increasing upper bounds. That of an empty group may be None.
    n1, n2 : int
        The sizes of the two groups.
    {progress}

    Returns
    -------
    list of lists
        ``psi[i1][i2]`` is the chance that i1 and i2 independent points of the two groups obey the
        first i1 + i2 bounds. It has the number type of the input, and is not certified.

    Raises
    ------
    ProblemTooLarge
        Beyond ORDSTAT_CY_MAX_WORK, counting 1000 operations a term. By default that is near
        n1 = n2 = 300.

    See Also
    --------
    ordstat_cy.joint_cdf_table : The same table, certified and far faster.

    Notes
    -----
    For one group with the bounds :math:`b_k`, it is as below; [1]_ extends it to two.

    .. math:: \Psi(m) = 1 - \sum_{k < m} \binom{m}{k} (1 - b_{k+1})^{m-k} \, \Psi(k)

    References
    ----------
    .. [1] J. von Schroeder and T. Dickhaus, "Efficient calculation of the joint distribution of
           order statistics", arXiv:1812.09063.

    Examples
    --------
    One uniform point, and one whose cdf is 0.5 and 0.75 at the two bounds. The last entry is for
    both:

    >>> bolshev([0.25, 0.5], [0.5, 0.75], 1, 1)
    [[1.0, 0.5], [0.25, 0.3125]]
    """
    with _DefaultRounding(), _CallContext(None, progress) as call:
        first, second, n1, n2, one = _checked(first, second, n1, n2, False)
        psi = [[one] * (n2 + 1) for _ in range(n1 + 1)]
        for m1 in range(n1 + 1):
            for m2 in range(n2 + 1):
                for k1 in range(m1 + 1):
                    for k2 in range(min(m2 + 1, m1 + m2 - k1)):
                        x, y = 1 - first[k1 + k2], 1 - second[k1 + k2]
                        psi[m1][m2] -= _weight(m1, m2, k1, k2, x, y) * psi[k1][k2]
                call.report(_share_done(m1, m2, n1, n2))
        return psi


@_documented
def steck(
    first: _Iterable[_Number] | None,
    second: _Iterable[_Number] | None,
    n1: int,
    n2: int,
    *,
    progress: _ProgressOption = None,
) -> list[list[_Number]]:
    r"""Give the table of joint probabilities by Steck's recursion.

    It is Bolshev's, among the samples that lie wholly below the last bound, and cancels likewise.

    Parameters
    ----------
    first, second : sequence of numbers or None
        Each group's cdf at the n1 + n2 increasing upper bounds. That of an empty group may be None.
    n1, n2 : int
        The sizes of the two groups.
    {progress}

    Returns
    -------
    list of lists
        ``psi[i1][i2]`` is the chance that i1 and i2 independent points of the two groups obey the
        first i1 + i2 bounds. It has the number type of the input, and is not certified.

    Raises
    ------
    ProblemTooLarge
        Beyond ORDSTAT_CY_MAX_WORK, counting 1000 operations a term. By default that is near
        n1 = n2 = 300.

    See Also
    --------
    ordstat_cy.joint_cdf_table : The same table, certified and far faster.

    Notes
    -----
    For one group with the bounds :math:`b_k`, it is as below; [1]_ extends it to two.

    .. math:: \Psi(m) = b_m^m - \sum_{k < m - 1} \binom{m}{k} (b_m - b_{k+1})^{m-k} \, \Psi(k)

    References
    ----------
    .. [1] J. von Schroeder and T. Dickhaus, "Efficient calculation of the joint distribution of
           order statistics", arXiv:1812.09063.

    Examples
    --------
    One uniform point, and one whose cdf is 0.5 and 0.75 at the two bounds. The last entry is for
    both:

    >>> steck([0.25, 0.5], [0.5, 0.75], 1, 1)
    [[1.0, 0.5], [0.25, 0.3125]]
    """
    with _DefaultRounding(), _CallContext(None, progress) as call:
        first, second, n1, n2, one = _checked(first, second, n1, n2, False)
        psi = [[one] * (n2 + 1) for _ in range(n1 + 1)]
        for m1 in range(n1 + 1):
            for m2 in range(m1 == 0, n2 + 1):
                b, f = first[m1 + m2 - 1], second[m1 + m2 - 1]
                psi[m1][m2] = one * _weight(m1, m2, 0, 0, b, f)
                for k1 in range(m1 + 1):
                    for k2 in range(min(m2 + 1, m1 + m2 - 1 - k1)):
                        x, y = b - first[k1 + k2], f - second[k1 + k2]
                        psi[m1][m2] -= _weight(m1, m2, k1, k2, x, y) * psi[k1][k2]
                call.report(_share_done(m1, m2, n1, n2))
        return psi


@_documented
def noe(
    first: _Iterable[_Number] | None,
    second: _Iterable[_Number] | None,
    n1: int,
    n2: int,
    *,
    progress: _ProgressOption = None,
) -> list[list[_Number]]:
    r"""Give the table of joint probabilities by Noe's recursion.

    It carries, from bound to bound, the chance that so many points lie below and obey all so far.
    Nothing is subtracted.

    Parameters
    ----------
    first, second : sequence of numbers or None
        Each group's cdf at the n1 + n2 increasing upper bounds. That of an empty group may be None.
    n1, n2 : int
        The sizes of the two groups.
    {progress}

    Returns
    -------
    list of lists
        ``psi[i1][i2]`` is the chance that i1 and i2 independent points of the two groups obey the
        first i1 + i2 bounds. It has the number type of the input, and is not certified.

    Raises
    ------
    ProblemTooLarge
        Beyond ORDSTAT_CY_MAX_WORK, counting 1000 operations a term. By default that is near
        n1 = n2 = 80.

    See Also
    --------
    ordstat_cy.joint_cdf_table : The same table, certified and far faster.

    Notes
    -----
    For one group with the bounds :math:`b_m`, :math:`\Psi(m)` is :math:`Q_m(m)` below; [1]_ extends
    that to two.

    .. math:: Q_m(i) = \sum_{k = m - 1}^{i} \binom{i}{k} (b_m - b_{m-1})^{i-k} \, Q_{m-1}(k)

    References
    ----------
    .. [1] J. von Schroeder and T. Dickhaus, "Efficient calculation of the joint distribution of
           order statistics", arXiv:1812.09063.

    Examples
    --------
    One uniform point, and one whose cdf is 0.5 and 0.75 at the two bounds. The last entry is for
    both:

    >>> noe([0.25, 0.5], [0.5, 0.75], 1, 1)
    [[1.0, 0.5], [0.25, 0.3125]]
    """
    with _DefaultRounding(), _CallContext(None, progress) as call:
        first, second, n1, n2, one = _checked(first, second, n1, n2, True)
        psi = [[one] * (n2 + 1) for _ in range(n1 + 1)]
        q = {(0, 0): one}
        for m in range(1, n1 + n2 + 1):
            x = first[m - 1] - (first[m - 2] if m > 1 else 0)
            y = second[m - 1] - (second[m - 2] if m > 1 else 0)
            before, q = q, {}
            for i1 in range(n1 + 1):
                for i2 in range(max(m - i1, 0), n2 + 1):
                    q[i1, i2] = 0 * one
                    for (k1, k2), value in before.items():
                        if k1 <= i1 and k2 <= i2:
                            q[i1, i2] += _weight(i1, i2, k1, k2, x, y) * value
                    if i1 + i2 == m:
                        psi[i1][i2] = q[i1, i2]
                call.report((m - 1 + _share_done(i1, n2, n1, n2)) / (n1 + n2))
        return psi
