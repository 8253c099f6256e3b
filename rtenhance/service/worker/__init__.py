"""One camera's pipeline and encoders, in this process."""

from rtenhance.service.worker.local_worker import LocalWorker, local_workers

__all__ = ["LocalWorker", "local_workers"]
