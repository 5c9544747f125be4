import http.server
import json
import threading

import pytest

import labapp
from labapp.config.examples import example
from labapp.engine.events import Ended, Polled, Prompt, PromptDone
from labapp.engine.notification import Notifier

HAND = {"driver": "operator"}
DIAL = {"driver": "operator", "unit": "bar", "reference": "gauge", "zero": "1 atm"}


@pytest.mark.parametrize(
    "bench",
    [
        {"pump": HAND},
        {"thermostat": HAND},
        {"transducer": DIAL},
        {"pump": HAND, "thermostat": HAND, "transducer": DIAL},
    ],
    ids=lambda bench: "+".join(bench),
)
def test_the_operator_is_told_what_to_do_and_the_run_goes_on(simulate, truth, bench):
    isotherms = {"temperatures": ["265 K", "290 K"], "pressures": ["2 MPa", "16 MPa"]}
    cleared = dict.fromkeys(["pressure_from", "pressure_to", "pressure_step"])
    run = simulate(bench, {"isotherms": isotherms | cleared, "checks": {"closure": "none"}})
    assert (run.status, run.points["flags"].tolist()) == ("complete", [0] * 4)
    assert {e.data["role"] for e in truth.events if e.kind == "prompt"} == set(bench)
    assert run.points["p"] == pytest.approx([s.pressure for s in truth.at_points], abs=20e3)
    assert run.points["p"] == pytest.approx(run.points["p_nominal"], abs=0.1e6)
    # Warming 25 K in one go would add about 28 MPa to the closed cell.
    assert truth.after(20_000).highest_pressure < 18e6


@pytest.fixture
def nobody(monkeypatch):
    monkeypatch.setattr("simulators.SimulatedBench.hand_pump", lambda *arguments: None)


def test_a_wait_for_the_operator_has_a_deadline(simulate, nobody, truth):
    with pytest.raises(labapp.BenchError, match="nobody came to the pump"):
        simulate({"pump": HAND, "limits": {"operator_timeout": "20 min"}})
    assert (truth.events[-1].status, truth.events[-1].left) == ("aborted", "unsafe")
    assert truth.events[-1].time < 3600


def test_a_typing_slip_is_not_taken(simulate, truth):
    control, typed = labapp.Control(), ["1,900", "190", "19,0 bar"]

    def type_in(event):
        truth(event)
        if typed and event.kind in ("prompt", "warning"):
            control.answer(typed.pop(0))

    run = simulate({"transducer": DIAL}, control=control, on_event=type_in)
    assert ["comma" in m or "hard to believe" in m for m in truth.messages("warning")] == [True] * 2
    assert truth.messages("note")[1] == "The gauge was read as 19 bar"  # after the sample's origin
    assert run.status == "complete"


def test_a_notification_tells_of_the_end(simulate, tmp_path):
    received = []

    class Service(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200)
            self.end_headers()

    with http.server.HTTPServer(("127.0.0.1", 0), Service) as service:
        threading.Thread(target=service.handle_request, daemon=True).start()
        address = f"json://127.0.0.1:{service.server_port}/secret"
        (tmp_path / "notify.txt").write_text(f"# mine\n{address}\n")
        run = simulate({"notify": {"addresses_file": "notify.txt"}})
    assert received[0]["title"] == "labapp, SIMULATED run.h5: complete"
    assert not any("secret" in text for text in run.provenance.values())


def test_only_a_prompt_that_nobody_answers_is_notified():
    sent = []

    class Services:
        def notify(self, title, body, body_format):
            sent.append(body)
            return True

    notifier = Notifier(Services(), "run", pytest.fail, prompts=True)
    for event in [
        Prompt("first", "pump", time=0),
        PromptDone("pump", time=60),
        Prompt("second", "pump", time=500),
        Polled({}, time=700),
        Ended("end", "failed", True, time=900),
    ]:
        notifier(event)
    assert sorted(sent) == ["end", "second"]


PERMITTIVITY_BENCHES = sorted(
    set(example("benches").glob("*.toml")) - {example("benches/scattering.toml")}
)


@pytest.mark.parametrize("bench", PERMITTIVITY_BENCHES, ids=lambda p: p.stem)
def test_every_example_bench_checks_and_runs_on_the_simulator(bench, command, truth):
    plan = example("campaigns/short.toml")
    checked = command("check", bench, plan, "--simulate", "--wire-log", "wire.log")
    assert (checked.returncode, "Plan: 3 points, about" in checked.stdout) == (0, True)
    untouched = truth.worlds[0].truth(1e4)
    assert not (untouched.pump_running or untouched.bath_running or untouched.generator_amplitude)
    assert command("run", plan, "--bench", bench, "--simulate", "--out", "r.h5").returncode == 0


def test_check_explains_each_failure_and_tries_the_rest(command, bench_file, tmp_path):
    faults = [
        {"kind": "silence", "instrument": "analyzer", "at": "0 s", "duration": "1 d"},
        {"kind": "open_probe", "at": "0 s"},
    ]
    bench = bench_file(simulator={"faults": faults})
    checked = command("check", bench, "--simulate", "--json", "--wire-log", "wire.log")
    problems = {i["role"]: i["problem"] for i in json.loads(checked.stdout)["instruments"]}
    assert checked.returncode == 1
    assert [role for role, problem in problems.items() if problem] == ["analyzer", "bridge"]
    assert "odd" in problems["analyzer"]
    assert "terminator" in problems["analyzer"]
    assert r"analyzer   > '*IDN?\r\n'" in (tmp_path / "wire.log").read_text()
    assert command("check", bench, "--simulate", "--wire-log", bench).returncode == 2
