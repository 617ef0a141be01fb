import methodkit as mk


def test_no_base_interval_covers_the_truth_under_strong_endogeneity():
    readout = mk.widgets.neglected_endogeneity().readout(rho=0.6, n=500)
    assert "pseudo-true β is 1.30" in readout
    assert ", 0 cover the true β" in readout
