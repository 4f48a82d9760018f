"""The commands that look back over many recordings."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Literal

import typer

from bci_online.cli import terminal
from bci_online.cli.options import AsJson, ConfigPath
from bci_online.cli.terminal import print_json, print_table, say
from bci_online.errors import InputError, listing

Whose = Annotated[str | None, typer.Option("--person", help="[default: the config's]")]


def study(
    folder: Annotated[Path, typer.Argument(help="A folder of people, or a BIDS data set.")],
    config: Annotated[list[Path], typer.Option(help="A TOML config; repeat for several.")],
    method: Annotated[list[str] | None, typer.Option(help="In place of the config's; repeat too.")] = None,
    decoder: Annotated[str | None, typer.Option(help="Only this one of each config.")] = None,
    by: Annotated[
        Literal["run", "day", "first-day", "given", "none"],
        typer.Option(help="What is held out from calibration."),
    ] = "run",
    match: Annotated[
        str,
        typer.Option(help="A regular expression that chooses files, and may name the person and the day."),
    ] = "",
    figure: Annotated[str | None, typer.Option(help="The one to compare. [default: the paradigm's]")] = None,
    out: Annotated[Path, typer.Option(help="The folder for the results.")] = Path("study"),
    jobs: Annotated[int | None, typer.Option(min=1, help="At once. [default: all cores]")] = None,
    dask: Annotated[str | None, typer.Option(help="The address of a Dask scheduler to run on.")] = None,
) -> None:
    """Compare configs or methods over many people, and write a table and a page."""
    from bci_online.config.file import load_config
    from bci_online.study.cluster import on_cluster
    from bci_online.study.page import means, write_study_page
    from bci_online.study.running import JOURNAL, run_study
    from bci_online.study.summary import summaries
    from bci_online.study.table import write_table

    is_named = len({path.stem for path in config}) == len(set(config))
    configs = {path.stem if is_named else str(path): load_config(path) for path in config}
    table, page = out / "study.csv", out / "study.html"
    if (table.exists() or page.exists()) and not (out / JOURNAL).exists():
        raise InputError(f"{out} holds files that this would replace; name another folder with --out")
    with ExitStack() as stack:
        if dask:
            stack.enter_context(on_cluster(dask))
        rows = run_study(
            folder,
            configs,
            methods=method or (),
            decoder=decoder,
            by=by,
            match=match,
            out=out,
            jobs=jobs or -1,
            watch=lambda results, total: terminal.counted(results, "Validating", total),
        )
    for person, note in dict.fromkeys((row.person, note) for row in rows for note in row.result.notes):
        say(f"warning: {person}: {note}")
    write_table(table, rows)
    if not (found := summaries(rows, figure)):
        raise InputError("nobody could be validated")
    write_study_page(page, folder, by, rows, found)
    for summary in map(means, found):
        print_table(summary.title, summary.head, summary.rows)
    say(f"Wrote {table} and {page}")


def export(
    config: ConfigPath,
    out: Annotated[Path, typer.Argument(help="The folder to write into. It may hold other people.")],
    person: Whose = None,
    form: Annotated[Literal["bids", "fif", "edf"], typer.Option("--format", help="Of the files.")] = "bids",
    subject: Annotated[
        str | None, typer.Option(help="Their code in the files' names. [default: the next number]")
    ] = None,
    identified: Annotated[bool, typer.Option("--identified", help="Keep their name and the dates.")] = False,
    writing: Annotated[bool, typer.Option("--writing", help="Keep what they wrote.")] = False,
) -> None:
    """Write a person's recordings for other programs, without their name, the dates or what they wrote."""
    from bci_online.config.file import load_config
    from bci_online.export.person import Export

    job = Export(load_config(config), person, out, form, subject, identified=identified, writing=writing)
    failed = []
    for recording in terminal.progress(job.recordings, "Exporting"):
        try:
            print(job.write(recording))
        except InputError as error:
            say(f"warning: {error}")
            failed.append(recording.path.name)
    if failed:
        raise InputError(f"{listing(failed)} could not be exported")


def progress(config: ConfigPath, person: Whose = None, as_json: AsJson = False) -> None:
    """Show a person's checks and practice, week by week."""
    from dataclasses import asdict

    from bci_online.config.file import load_config
    from bci_online.people.folders import People
    from bci_online.people.history import entries
    from bci_online.people.progress import trends

    calibration = load_config(config).calibration
    people, name = People(calibration.folder), person or calibration.person
    if not people.folder(name).is_dir():
        raise InputError(f"{people.root} has nobody named {name!r}, only {listing(people.names())}")
    found = trends(entries(people.folder(name)))
    if as_json:
        print_json([asdict(trend) for trend in found])
        return
    for trend in found:
        weeks = [(week.monday, f"{week.mean:g}{trend.unit}", str(week.count)) for week in trend.weeks]
        print_table(trend.title, ("Week of", "Mean", "Times"), weeks)
    if not found:
        say(f"{name} has had no check and no practice yet.")
