from labapp import Flag
from labapp.engine.events import Activity, Phase


def test_only_the_curve_that_is_taken_early_is_unsettled(scatter):
    def hurry(event, control):
        if isinstance(event, Activity) and (event.phase, event.target) == (Phase.SETTLING, 0):
            control.take_now()

    run = scatter(hurry, series=[{"signal": "rayleigh", "temperatures": ["297 K"]}])
    first, *_, last = run.points["flags"]
    assert first & Flag.UNSETTLED
    assert last == 0
