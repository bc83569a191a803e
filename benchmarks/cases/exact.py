"""Exact rationals, and the search for the AORC's beta, against the authors' programs."""

from collections.abc import Iterator

from contestants import Comparison, Peers, job


def comparisons(peers: Peers, quick: bool) -> Iterator[Comparison]:
    for n1, n2 in ((150, 0), (15, 15)) if quick else ((1000, 0), (50, 50)):
        ours = job("paper", n1=n1, n2=n2, method="exact")
        yield Comparison("Exact", f"{n1} + {n2}", ours, peers.bolshev(n1, n2), 10)

    m = 10 if quick else 50
    yield Comparison(
        "Multiple tests", f"aorc_beta, m = {m}", job("aorc_beta", m=m), peers.mutoss(m), 100
    )
