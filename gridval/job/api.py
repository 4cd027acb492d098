"""The public functions for job files."""

from pathlib import Path
from typing import Annotated, Any

from gridval.api.options import (
    Cluster,
    DryRun,
    Help,
    Location,
    MemoryLimit,
    Overwrite,
    Progress,
    Scheduler,
    Workers,
)


def run(
    job: Annotated[Location, Help("The job file; gridval init writes one.", "JOB.toml")],
    *,
    overwrite: Annotated[bool, Help("Do every step afresh, whatever its output holds.")] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    cluster: Cluster = None,
    memory_limit: MemoryLimit = None,
    dry_run: DryRun = False,
    progress: Progress = None,
) -> dict[str, Any]:
    """Run the steps of a job file, from level-1 files to the report.

    It skips those that are up to date and resumes the rest. Options given here take the place of
    the file's. Returns what each step has to report.
    """
    given = {key: value for key, value in locals().items() if value is not None}
    if not overwrite:
        del given["overwrite"]
    from gridval.job.running import run_job

    return run_job(job, given, dry_run)


def init(
    job: Annotated[
        Location, Help("The file to write.", "[JOB.toml]", positional=True)
    ] = "job.toml",
    *,
    overwrite: Overwrite = False,
) -> Path:
    """Write a job file that explains every option."""
    from gridval.job.template import template
    from gridval.store.destination import check_file

    path = check_file(Path(job), overwrite)
    path.write_text(template(path.name), "utf-8")
    return path


def demo(
    output: Annotated[Location, Help("The folder to fill.", "OUT")],
    *,
    overwrite: Overwrite = False,
    progress: Progress = None,
) -> dict[str, Any]:
    """Simulate FY-4B files and stations, and run a job through every step."""
    from gridval.job.demo import prepare_demo

    folder = Path(output).expanduser()
    outcomes = run(prepare_demo(folder, overwrite), overwrite=overwrite, progress=progress)
    return outcomes | {"Open": str(folder / "report.html")}
