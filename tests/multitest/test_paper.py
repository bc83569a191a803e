"""The tables of von Schroeder and Dickhaus."""

from truth import close

from ordstat_cy.multitest import critical_values, rejection_law, t_test, z_test


def test_published_average_power(published):
    rows = published("average_power.csv")
    assert len(rows) == 284
    for row in rows:
        critical = critical_values("bh", int(row["m"]), 0.05)
        power = rejection_law(critical, z_test(1, 5), m0=int(row["m0"])).average_power()
        assert f"{power:.5f}" == row["published"].ljust(7, "0")


def test_published_lambda_power(published):
    rows, critical = published("lambda_power.csv"), critical_values("bh", 200, 0.15)
    assert len(rows) == 28
    for row in rows:
        theta, n = float(row["theta"]), int(row["n"])
        pi0 = 1 - int(row["expected_alternatives"]) / 200
        power = rejection_law(critical, t_test(theta, n), pi0=pi0).lambda_power(0.9)
        assert power.value == close(float(row["as_defined"]), 2e-6)
        upper, lower = (t_test(sign * theta, n, sides=1)(critical / 2) for sign in (1, -1))
        printed = rejection_law(critical, upper - lower, pi0=pi0).lambda_power(0.9).value + pi0**200
        assert round(printed, 5) == float(row["published"])
