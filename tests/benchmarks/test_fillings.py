from benchmarks.fillings import fillings


def test_a_filling_that_is_off_is_found_and_one_that_agrees_is_not():
    result = fillings([5])
    assert (result["pairs"], result["found"], result["false_alarms"]) == (1, 1, 0)
