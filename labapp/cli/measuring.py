"""Commands that set up, simulate and run a bench."""

import dataclasses
import time
from pathlib import Path
from typing import Annotated, Any

import typer

import labapp
from labapp.cli.options import (
    BenchOption,
    Json,
    Progress,
    ProgressStyle,
    RunFile,
    Seed,
    Simulate,
    Speed,
    StatusPage,
    WireLog,
    number_option,
    with_flags,
)
from labapp.cli.output import abandoning_stuck_output, aligned, say, say_json, tell
from labapp.errors import InputError
from labapp.experiments.permittivity.checks.overruling import OVERRULE

commands = typer.Typer()


def sum_up_run(run: "labapp.Run", progress: ProgressStyle) -> None:
    from labapp.cli.run_summary import headline

    if progress is not ProgressStyle.json:
        say(headline(run))
    if run.damage:
        tell(f"Warning: {run.damage}")
    if run.status != "complete" or not run.is_stored:
        raise typer.Exit(1)


def sensor_units(bench: Path | None) -> dict[str, str]:
    """Those of a bench file's further sensors, by name."""
    from labapp.bench.sensors import sensor_columns

    columns = sensor_columns(labapp.load_bench(bench)) if bench else {}
    return {name: column.units for name, column in columns.items()}


def _stored_units(run: "labapp.Run") -> dict[str, str]:
    return {name: column.units for name, column in run.layout["monitor"].items()}


@commands.command()
def demo(
    out: Annotated[
        Path | None, typer.Option(metavar="RUN.h5", help="By default labapp-demo.h5, here.")
    ] = None,
) -> None:
    """Calibrate, measure R245fa on the simulator, and report."""
    from labapp.cli.analyzing import present
    from labapp.cli.progress import showing_progress
    from labapp.cli.run_summary import headline
    from labapp.storage.files import check_new_files

    check_new_files(out, out.with_suffix(".html") if out and out.name else None)
    with showing_progress(ProgressStyle.text) as (listener, _):
        run = labapp.run_demo(out, on_event=listener)
    say(f"\n{headline(run)}\n")
    analysis = labapp.analyze(run)
    present(analysis)
    say(f"\nThe report: {labapp.write_report(analysis, run.path.with_suffix('.html')).resolve()}")


@commands.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Copy example benches, campaigns and tables into a folder."""
    copied = labapp.copy_examples(folder)
    for path in copied:
        say(str(path))
    tell(f"Copied {len(copied)} files; any that were there already are kept as they are. Next:")
    campaign = folder / "campaigns" / "short.toml"
    tell(f'  labapp run "{campaign}" --simulate --out run.h5')


@commands.command()
def check(
    bench: Annotated[Path | None, typer.Argument(metavar="BENCH.toml")] = None,
    campaign: Annotated[Path | None, typer.Argument(metavar="CAMPAIGN.toml")] = None,
    simulate: Simulate = False,
    notify: Annotated[bool, typer.Option("--notify", help="Send a test notification.")] = False,
    json: Json = False,
    wire_log: WireLog = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write what it takes to mend a driver from afar."),
    ] = None,
    ports: Annotated[
        bool, typer.Option("--ports", help="Only list the serial ports, without opening them.")
    ] = False,
) -> None:
    """Identify and read each instrument, and time the plan."""
    from labapp.bench.serial_ports import serial_ports
    from labapp.cli.check_summary import describe_check, describe_ports

    if ports:
        if bench or simulate or notify or wire_log or report:
            raise InputError("--ports only lists the ports; give it alone, or with --json")
        if json:
            say_json({"ports": [dataclasses.asdict(port) for port in serial_ports()]}, indent=2)
        else:
            say(describe_ports(serial_ports()))
        return
    if bench is None and not simulate:
        raise InputError("name a bench file, or list the serial ports with --ports")
    found = labapp.check_bench(
        bench or labapp.load_bench(),
        campaign,
        simulate=simulate,
        notify=notify,
        wire_log=wire_log,
        report=report,
    )
    if json:
        say_json({"ok": found.ok, **dataclasses.asdict(found)}, indent=2)
    else:
        say(describe_check(found))
    if report:
        tell(f"The report is in {report}. Read it before you pass it on.")
    if not found.ok:
        raise typer.Exit(1)


@commands.command()
def monitor(
    bench: Annotated[Path, typer.Argument(metavar="BENCH.toml")],
    simulate: Simulate = False,
    json: Json = False,
) -> None:
    """Read the bench until Ctrl-C, for filling and leak checks."""
    from labapp.cli.progress import sample_line

    loaded, units = labapp.load_bench(bench), sensor_units(bench)

    def show(event: "labapp.Event") -> None:
        if json:
            say_json(event.record())
        elif event.kind == "sample":
            say(sample_line(event, units))
        else:
            tell(("SIMULATED. " if event.data.get("simulated") else "") + event.data["message"])

    tell("Connecting to the instruments. Ctrl-C ends it.")
    labapp.monitor_bench(loaded, simulate=simulate, on_event=abandoning_stuck_output(show))


@commands.command()
@with_flags([OVERRULE])
def run(
    campaign: Annotated[Path, typer.Argument(metavar="CAMPAIGN.toml")],
    out: Annotated[Path, typer.Option(metavar="RUN.h5", help="The new run file.")],
    bench: BenchOption = None,
    calibration: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Use this in place of the bench's own of its kind."),
    ] = None,
    simulate: Simulate = False,
    seed: Seed = 0,
    speed: Speed = None,
    progress: Progress = ProgressStyle.text,
    status_page: StatusPage = None,
    wire_log: WireLog = None,
    **options: Any,
) -> None:
    """Measure a campaign."""
    from labapp.cli.progress import showing_progress

    with showing_progress(progress, status_page, sensor_units(bench)) as (listener, control):
        result = labapp.run_campaign(
            campaign,
            bench,
            out=out,
            simulate=simulate,
            seed=seed,
            speed=speed,
            calibrations=calibration or (),
            wire_log=wire_log,
            on_event=listener,
            control=control,
            **options,
        )
    sum_up_run(result, progress)


NewAddresses = Annotated[
    Path | None,
    typer.Option("--bench", metavar="BENCH.toml", help="Take the addresses, and no more, from it."),
]


@commands.command()
@with_flags([OVERRULE])
def resume(
    file: RunFile,
    bench: NewAddresses = None,
    speed: Speed = None,
    progress: Progress = ProgressStyle.text,
    status_page: StatusPage = None,
    wire_log: WireLog = None,
    **options: Any,
) -> None:
    """Finish a run that was stopped, failed or crashed."""
    from labapp.cli.progress import showing_progress
    from labapp.engine.following import doubt_events

    stored = labapp.load_run(file)
    units, doubts = _stored_units(stored), doubt_events(stored)
    with showing_progress(progress, status_page, units, doubts) as (listener, control):
        result = labapp.resume_run(
            file,
            bench=bench,
            speed=speed,
            wire_log=wire_log,
            on_event=listener,
            control=control,
            **options,
        )
    sum_up_run(result, progress)


@commands.command()
def safe(
    file: RunFile,
    bench: NewAddresses = None,
    progress: Progress = ProgressStyle.text,
    line_is_open: Annotated[
        bool,
        typer.Option("--line-is-open", help="The line that was found blocked is clear."),
    ] = False,
) -> None:
    """Bring a run's bench to rest, after a crash or an early exit."""
    from labapp.cli.progress import showing_progress
    from labapp.engine.remembering import run_or_stand_in

    if (source := run_or_stand_in(file)) != file:
        tell(f"{file} is gone or unreadable, so this computer's copy of its bench is used.")
    endings: list[str] = []
    units = _stored_units(labapp.load_run(source))
    with showing_progress(progress, units=units) as (listener, control):

        def show(event: "labapp.Event") -> None:
            if event.kind == "ended":
                endings.append(event.data["message"])
            if event.kind != "ended" or progress is ProgressStyle.json:
                listener(event)

        try:
            account = labapp.make_safe(
                source, bench=bench, on_event=show, control=control, line_is_open=line_is_open
            )
        except (KeyboardInterrupt, SystemExit):  # which take the place of the account
            for ending in endings:
                tell(ending)
            raise
    (tell if progress is ProgressStyle.json else say)(account)


@commands.command()
def simulate(
    bench: Annotated[Path, typer.Argument(metavar="BENCH.toml")],
    fluid: Annotated[
        str, typer.Option(metavar="NAME", help='What fills the cell, or "vacuum".')
    ] = "R245fa",
    phase: Annotated[str, typer.Option(metavar="liquid|gas", help="Its phase.")] = "liquid",
    seed: Seed = 0,
    speed: Annotated[
        float, number_option(metavar="X", help="Bench seconds per real second; a run follows it.")
    ] = 100.0,
    bench_out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Take free ports, and write a bench file that has them."),
    ] = None,
) -> None:
    """Serve a bench's instruments on 127.0.0.1."""
    from labapp.bench.serving import served_bench_text
    from labapp.bench.wiring import loopback_port
    from labapp.storage.files import write_new_file

    loaded = labapp.load_bench(bench)
    with labapp.serve_simulator(
        loaded, fluid=fluid, phase=phase, seed=seed, speed=speed, any_port=bench_out is not None
    ) as addresses:
        if bench_out:
            write_new_file(bench_out, served_bench_text(loaded, addresses))
        say(aligned(list(addresses.items())))
        if bench_out or all(
            loopback_port(s.address) for s in loaded.instruments.values() if s.address
        ):
            tell(f"Run against it with --bench {bench_out or bench}")
        else:
            tell(f"These are not the addresses in {bench}; --bench-out writes a file with them.")
        tell(f"SIMULATED {fluid} at {speed:g} times real time. Ctrl-C ends it.")
        while True:
            time.sleep(3600)
