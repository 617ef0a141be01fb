import methodkit as mk


def test_the_readout_reports_the_public_test():
    model = mk.designs.sorting(n=300, omega=0.3, kind="normal").model(seed=0)
    readout = mk.widgets.sorting().readout(omega=0.3, score="residual", kind="normal")
    assert f"W = {mk.sorted_chow_test(model, 'residual').statistic:.1f} " in readout
