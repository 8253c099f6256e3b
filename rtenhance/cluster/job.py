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
    Workplace,
    check_nodes,
    is_done,
    last_line,
    mark_done,
    working_nodes,
)
from rtenhance.cluster.tasks import Order
from rtenhance.enhancer import Enhancer
from rtenhance.errors import BadInput, RtenhanceError
from rtenhance.sinks.file.stills import FORMATS

log = logging.getLogger("rtenhance")

_RETRIES = 3
_MOST_THREADS = 8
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
) -> None:
    """`enhancer` holds `Enhancer`'s arguments. `progress` hears the share that is done."""
    backend = enhancer.get("backend", "auto")
    # Only the workers need the back end, but a mistake is best found here.
    trial: dict[str, Any] = enhancer | {"backend": "reference" if backend in NAMES else backend}
    Enhancer(**trial)
    start = monotonic()
    beside, files = files_for(source, outputs)
    workplace, seconds = Workplace(beside), float(chunk_seconds or CHUNK_SECONDS)
    settings = sorted((enhancer | {"threads": None}).items()), seconds, duration
    try:
        with connect(address) as ray:
            gpus = gpu_share(ray, backend)
            check_nodes(ray, source.absolute(), workplace)
            orders = [
                Order(
                    path, target, workplace.folder_for(path, target, settings), enhancer, duration
                )
                for path, target in files
            ]
            failed = _Job(ray, orders, seconds, gpus, progress).run()
    except KeyboardInterrupt:
        log.warning("Stopped: the same command goes on from the chunks that are finished")
        raise
    finally:
        workplace.tidy()
    workplace.clear()
    count = len(files) - failed
    summary = f"Enhanced {count} file{'s' * (count != 1)} in {monotonic() - start:.1f} s"
    log.info("%s: %s", summary, outputs[0])
    if failed:
        raise RtenhanceError(f"not all of {source} could be enhanced: see the warnings above")


@dataclass(frozen=True, slots=True)
class _Pending:
    order: Order
    share: float = 0.0  # of the whole job
    last: bool = False  # its result is the file's warnings


class _Job:
    """Submits each file's plan, then its chunks and their join. Ray places and retries them."""

    def __init__(
        self,
        ray: Any,
        orders: list[Order],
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
        self._bytes = sum(order.source.stat().st_size for order in orders) or 1
        self._remotes: dict[Callable[..., Any], Any] = {}
        self._pending: dict[Any, _Pending] = {}
        self._under_way = self._failed = 0
        self._done = 0.0

    def run(self) -> int:
        """How many files could not be read."""
        for order in self._orders:
            self._start(order)
            while self._under_way >= _FILES_A_CPU * sum(self._node_cpus):
                self._collect()
        while self._pending:
            self._collect()
        return self._failed

    def _share(self, order: Order) -> float:
        return order.source.stat().st_size / self._bytes

    def _start(self, order: Order) -> None:
        if is_done(order.folder) and order.target.exists():
            self._done += self._share(order)
            return
        self._under_way += 1
        if order.target.suffix.lower() in FORMATS:
            self._submit_whole(tasks.enhance_still, order)
        else:
            self._submit(_Pending(order), plan, order.source, self._chunk_seconds, order.duration)

    def _with_threads(self, order: Order, pieces: int) -> Order:
        """One thread a task does the most work in all, unless that leaves CPUs idle."""
        spare = sum(self._node_cpus) // (pieces * len(self._orders))
        threads = max(min(spare, *self._node_cpus, _MOST_THREADS), 1)
        return replace(order, threads=order.enhancer.get("threads") or threads)

    def _submit_whole(self, task: Callable[[Order], list[str]], order: Order) -> None:
        order = self._with_threads(order, 1)
        self._submit(_Pending(order, self._share(order), last=True), task, order, gpus=self._gpus)

    def _submit_chunks(self, order: Order, cuts: Plan) -> None:
        wanted = [index for index in range(len(cuts.chunks)) if not order.piece(index).exists()]
        share = self._share(order) / len(cuts.chunks)
        if finished := len(cuts.chunks) - len(wanted):
            log.info(
                "%s: %d of %d chunks are done already", order.source, finished, len(cuts.chunks)
            )
            self._done += share * finished
        busy = self._with_threads(order, len(wanted) or 1)
        pending = _Pending(busy, share)
        chunks = [
            self._submit(pending, tasks.enhance_chunk, busy, i, cuts.chunks[i], gpus=self._gpus)
            for i in wanted
        ]
        self._submit(_Pending(order, last=True), tasks.join, order, cuts, *chunks)

    def _submit(
        self, pending: _Pending, task: Callable[..., Any], *arguments: object, gpus: float = 0
    ) -> Any:
        if task not in self._remotes:
            self._remotes[task] = self._ray.remote(task)
        needs = {"num_cpus": pending.order.threads, "num_gpus": gpus, "max_retries": _RETRIES}
        reference = self._remotes[task].options(**needs).remote(*arguments)
        self._pending[reference] = pending
        return reference

    def _collect(self) -> None:
        for reference in self._ray.wait(list(self._pending), timeout=0.5)[0]:
            pending = self._pending.pop(reference)
            self._done += pending.share
            try:
                self._take(pending, self._result(reference, pending.order))
            except BadInput as error:
                if len(self._orders) == 1:
                    raise
                log.warning("%s", error)  # one bad file in a folder must not cost the rest
                self._failed += 1
                self._under_way -= 1
                self._pending = {
                    other: waiting
                    for other, waiting in self._pending.items()
                    if waiting.order.target != pending.order.target
                }
        self._progress(min(self._done, 1.0))

    def _take(self, pending: _Pending, result: Any) -> None:
        order = pending.order
        if isinstance(result, Plan) and result.chunks:
            self._submit_chunks(order, result)
        elif isinstance(result, Plan):
            if result.why_whole:
                log.info("%s goes to one worker whole: %s", order.source, result.why_whole)
            self._submit_whole(tasks.enhance_whole, order)
        elif pending.last:
            for warning in result:
                log.warning("%s", warning)
            mark_done(order.folder)
            self._under_way -= 1

    def _result(self, reference: Any, order: Order) -> Any:
        try:
            return self._ray.get(reference)
        except self._ray.exceptions.RayError as error:
            cause = getattr(error, "cause", None)
            if isinstance(cause, RtenhanceError):
                raise cause from None
            raise RtenhanceError(
                f"the cluster failed on {order.source} ({last_line(error)}): "
                "the same command goes on from the chunks that are finished"
            ) from None
