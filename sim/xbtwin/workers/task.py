"""What is sent to a worker: a job, and some of the items to do it on."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..captures import Capture
from ..engines import Engine

Captures = Mapping[str, Capture]
#: Takes one item. It must pickle, and give the same answer wherever it runs.
Job = Callable[[Any, Captures, Engine], Any]


class Task(NamedTuple):
    """The captures travel apart, since they are large and the same for many tasks."""

    job: Job
    items: Any

    def run(self, captures: Captures, engine: Engine) -> list[Any]:
        return [self.job(item, captures, engine) for item in self.items]
