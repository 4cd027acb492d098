"""Workers started through a batch system, as a TOML file describes them."""

import logging
import os
import sys
from contextlib import ExitStack
from typing import Any

from gridval.errors import InputError
from gridval.tomlfile import TomlFile

log = logging.getLogger("gridval")

_SYSTEMS = {"slurm": "SLURMCluster", "pbs": "PBSCluster"}
_NOT_FROM_A_FILE = {"self", "job_cls", "loop", "asynchronous", "scheduler_cls", "n_workers"}


def start_queued(path: str | os.PathLike[str], stack: ExitStack) -> tuple[Any, int]:
    """A client with at least one worker, and the number of threads that were asked for."""
    from distributed import Client

    kind, jobs, options = read_cluster_file(path)
    try:
        cluster = stack.enter_context(kind(**options))
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"{path}: {error}") from None
    cluster.scale(jobs=jobs)
    client = stack.enter_context(Client(cluster, set_as_default=False))
    client.wait_for_workers(1)
    return client, jobs * options["cores"]


def read_cluster_file(path: str | os.PathLike[str]) -> tuple[Any, int, dict[str, Any]]:
    import dask_jobqueue

    options = dict(TomlFile(path).content)
    kind = getattr(dask_jobqueue, _SYSTEMS[options.pop("system")])
    return kind, options.pop("jobs", 1), {"python": sys.executable} | options
