import labapp
from labapp import Flag
from labapp.engine.events import Activity, Phase, Resting


def test_a_point_taken_early_is_flagged_and_covers_its_error(simulate, tmp_path):
    control, seen = labapp.Control(), set()

    def hurry(event):
        if isinstance(event, Activity) and (step := (event.target, event.phase)) not in seen:
            seen.add(step)
            if step in {(0, Phase.MEASURING), (1, Phase.SETTLING), (1, Phase.MEASURING)}:
                control.take_now()
                control.take_now()

    campaign = {"settling": {"on_timeout": "skip"}, "isotherms": {"pressure_to": "9 MPa"}}
    campaign["isotherms"]["pressure_step"] = "4 MPa"
    patient = simulate(campaign=campaign).points
    run = simulate(campaign=campaign, control=control, on_event=hurry, out=tmp_path / "hurried.h5")
    points = run.points
    assert [Flag(flags) & ~Flag.DISTURBED for flags in points["flags"]] == [0, Flag.UNSETTLED, 0]
    error = abs(points["epsilon"][1] - patient["epsilon"][1])
    assert patient["u_settling"][1] * 3 < error < 2 * points["u_settling"][1]
    assert sum("The user took the point" in line for line in run.events["message"]) == 1
    assert not any("again" in line for line in run.events["message"] if "5 MPa" in line)


def test_a_note_is_one_line_of_the_log_on_the_way_to_rest_too(simulate):
    control = labapp.Control()
    control.note("<b>valve 2</b> [red] µ\0\nopen")
    control.note(" \n")
    run = simulate(
        campaign={"isotherms": {"pressure_to": "1 MPa"}},
        control=control,
        on_event=lambda event: isinstance(event, Resting) and control.note("closed the valve"),
    )
    log = list(zip(run.events["event"], run.events["message"], strict=True))
    assert ("note", "<b>valve 2</b> [red] µ  open") in log
    assert ("note", "") not in log
    assert ("note", "closed the valve") in log[[kind for kind, _ in log].index("resting") :]
