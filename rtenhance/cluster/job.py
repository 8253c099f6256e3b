"""`run --cluster`: a file or a folder as Ray tasks."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from time import monotonic
from typing import Any

from rtenhance.backends import NAMES
from rtenhance.cluster import tasks
from rtenhance.cluster.connection import connect, gpu_share
from rtenhance.cluster.file_list import files_for
from rtenhance.cluster.plan import CHUNK_SECONDS, Plan, plan
from rtenhance.cluster.storage import (
    WorkFolder,
    check_nodes,
    is_done,
    last_line,
    mark_done,
    working_nodes,
)
from rtenhance.cluster.tasks import FileTask
from rtenhance.enhancer import Enhancer
from rtenhance.errors import BadInput, RtenhanceError
from rtenhance.media.encoding import DEFAULT_ENCODING, Encoding
from rtenhance.sinks.file.stills import FORMATS
from rtenhance.sources.options import DEFAULT_OPTIONS, InputOptions

log = logging.getLogger("rtenhance")

_RETRIES = 3
_MAX_THREADS = 8
# Files under way for each CPU. It bounds the chunks that wait on disk to be joined.
_FILES_A_CPU = 2


def run_on_cluster(
    source: Path,
    outputs: list[str],
    *,
    address: str,
    chunk_seconds: float | None,
    enhancer: dict[str, Any],
    duration: float | None,
    progress: Callable[[float], None],
    encoding: Encoding = DEFAULT_ENCODING,
    options: InputOptions = DEFAULT_OPTIONS,
    overwrite: bool = True,
) -> None:
    """`enhancer` holds `Enhancer`'s arguments. `progress` hears the share that is done."""
    backend = enhancer.get("backend", "auto")
    # Only the workers need the back end, but a mistake is best found here.
    trial: dict[str, Any] = enhancer | {"backend": "reference" if backend in NAMES else backend}
    Enhancer(**trial)
    start = monotonic()
    beside, files = files_for(source, outputs, overwrite)
    if not files:
        return
    for _, target in files:
        if target.suffix.lower() not in FORMATS:
            tasks.settled_encoding(encoding, target)
    work_folder, seconds = WorkFolder(beside), float(chunk_seconds or CHUNK_SECONDS)
    settings = sorted((enhancer | {"threads": None}).items()), seconds, duration, encoding, options
    try:
        with connect(address) as ray:
            gpus = gpu_share(ray, backend)
            check_nodes(ray, source.absolute(), work_folder)
            orders = [
                FileTask(
                    path,
                    target,
                    work_folder.folder_for(path, target, settings),
                    enhancer,
                    duration,
                    encoding=encoding,
                    options=options,
                )
                for path, target in files
            ]
            failed = _Job(ray, orders, seconds, gpus, progress).run()
    except KeyboardInterrupt:
        log.warning("Stopped: the same command goes on from the chunks that are finished")
        raise
    finally:
        work_folder.tidy()
    work_folder.clear()
    count = len(files) - failed
    summary = f"Enhanced {count} file{'s' * (count != 1)} in {monotonic() - start:.1f} s"
    log.info("%s: %s", summary, outputs[0])
    if failed:
        raise RtenhanceError(f"not all of {source} could be enhanced: see the warnings above")


@dataclass(frozen=True, slots=True)
class _Pending:
    file_task: FileTask
    share: float = 0.0  # of the whole job
    last: bool = False  # its result is the file's warnings


class _Job:
    """Submits each file's plan, then its chunks and their join. Ray places and retries them."""

    def __init__(
        self,
        ray: Any,
        orders: list[FileTask],
        chunk_seconds: float,
        gpus: float,
        progress: Callable[[float], None],
    ) -> None:
        self._ray, self._orders, self._chunk_seconds = ray, orders, chunk_seconds
        self._gpus, self._progress = gpus, progress
        self._node_cpus = [int(node["Resources"]["CPU"]) for node in working_nodes(ray)] or [1]
        if not working_nodes(ray):
            log.warning("No node of the cluster has a CPU to offer: waiting for one to join")
        if (threads := orders[0].enhancer.get("threads") or 1) > max(self._node_cpus):
            raise BadInput(f"threads is {threads}, and no node has that many CPUs")
        self._bytes = sum(file_task.source.stat().st_size for file_task in orders) or 1
        self._remotes: dict[Callable[..., Any], Any] = {}
        self._pending: dict[Any, _Pending] = {}
        self._under_way = self._failed = 0
        self._done = 0.0

    def run(self) -> int:
        """How many files could not be read."""
        for file_task in self._orders:
            self._start(file_task)
            while self._under_way >= _FILES_A_CPU * sum(self._node_cpus):
                self._collect()
        while self._pending:
            self._collect()
        return self._failed

    def _share(self, file_task: FileTask) -> float:
        return file_task.source.stat().st_size / self._bytes

    def _start(self, file_task: FileTask) -> None:
        if is_done(file_task.folder) and file_task.target.exists():
            self._done += self._share(file_task)
            return
        self._under_way += 1
        if file_task.target.suffix.lower() in FORMATS:
            self._submit_whole(tasks.enhance_still, file_task)
        else:
            self._submit(
                _Pending(file_task), plan, file_task.source, self._chunk_seconds, file_task.duration
            )

    def _with_threads(self, file_task: FileTask, chunk_files: int) -> FileTask:
        """One thread a task does the most work in all, unless that leaves CPUs idle."""
        spare = sum(self._node_cpus) // (chunk_files * len(self._orders))
        threads = max(min(spare, *self._node_cpus, _MAX_THREADS), 1)
        return replace(file_task, threads=file_task.enhancer.get("threads") or threads)

    def _submit_whole(self, task: Callable[[FileTask], list[str]], file_task: FileTask) -> None:
        file_task = self._with_threads(file_task, 1)
        self._submit(
            _Pending(file_task, self._share(file_task), last=True), task, file_task, gpus=self._gpus
        )

    def _submit_chunks(self, file_task: FileTask, cuts: Plan) -> None:
        wanted = [
            index for index in range(len(cuts.chunks)) if not file_task.chunk_file(index).exists()
        ]
        share = self._share(file_task) / len(cuts.chunks)
        if finished := len(cuts.chunks) - len(wanted):
            log.info(
                "%s: %d of %d chunks are done already", file_task.source, finished, len(cuts.chunks)
            )
            self._done += share * finished
        busy = self._with_threads(file_task, len(wanted) or 1)
        pending = _Pending(busy, share)
        chunks = [
            self._submit(pending, tasks.enhance_chunk, busy, i, cuts.chunks[i], gpus=self._gpus)
            for i in wanted
        ]
        self._submit(_Pending(file_task, last=True), tasks.join, file_task, cuts, *chunks)

    def _submit(
        self, pending: _Pending, task: Callable[..., Any], *arguments: object, gpus: float = 0
    ) -> Any:
        if task not in self._remotes:
            self._remotes[task] = self._ray.remote(task)
        needs = {"num_cpus": pending.file_task.threads, "num_gpus": gpus, "max_retries": _RETRIES}
        reference = self._remotes[task].options(**needs).remote(*arguments)
        self._pending[reference] = pending
        return reference

    def _collect(self) -> None:
        for reference in self._ray.wait(list(self._pending), timeout=0.5)[0]:
            pending = self._pending.pop(reference)
            self._done += pending.share
            try:
                self._take(pending, self._result(reference, pending.file_task))
            except BadInput as error:
                if len(self._orders) == 1:
                    raise
                log.warning("%s", error)  # one bad file in a folder must not cost the rest
                self._failed += 1
                self._under_way -= 1
                self._pending = {
                    other: waiting
                    for other, waiting in self._pending.items()
                    if waiting.file_task.target != pending.file_task.target
                }
        self._progress(min(self._done, 1.0))

    def _take(self, pending: _Pending, result: Any) -> None:
        file_task = pending.file_task
        if isinstance(result, Plan) and result.chunks:
            self._submit_chunks(file_task, result)
        elif isinstance(result, Plan):
            if result.why_whole:
                log.info("%s goes to one worker whole: %s", file_task.source, result.why_whole)
            self._submit_whole(tasks.enhance_whole, file_task)
        elif pending.last:
            for warning in result:
                log.warning("%s", warning)
            mark_done(file_task.folder)
            self._under_way -= 1

    def _result(self, reference: Any, file_task: FileTask) -> Any:
        try:
            return self._ray.get(reference)
        except self._ray.exceptions.RayError as error:
            cause = getattr(error, "cause", None)
            if isinstance(cause, RtenhanceError):
                raise cause from None
            raise RtenhanceError(
                f"the cluster failed on {file_task.source} ({last_line(error)}): "
                "the same command goes on from the chunks that are finished"
            ) from None
