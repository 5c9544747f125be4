import pytest

from labapp.publish.digits import rounded, with_uncertainty


@pytest.mark.parametrize(
    ("value", "uncertainty", "text"),
    [
        (10.05762, 0.027, "10.058 ± 0.027"),  # the example in GUM 7.2.6
        (-1502.85, 22.58, "-1503 ± 23"),
        (6187.4, 240, "6190 ± 240"),
        (1.859e-3, 2.5e-5, "(1.859 ± 0.025)e-3"),
        (6.78931, 0.00996, "6.789 ± 0.010"),
        (-0.0001, 0.5, "0.00 ± 0.50"),
        (6.7893, None, "6.7893"),
    ],
)
def test_the_value_ends_where_its_uncertainty_does(value, uncertainty, text):
    assert with_uncertainty(value, uncertainty) == text


def test_a_missing_value_is_left_empty():
    assert rounded(float("nan"), 0.1) == ""
