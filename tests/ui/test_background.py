import threading

from gclrp import InputError, Progress
from gclrp.ui.background import Job, Limits

PATIENCE = 60


class Held:
    """Work that goes on until it is stopped."""

    def __init__(self):
        self.started = threading.Event()

    def __call__(self, stop, report):
        report(Progress("Working", 0.5))
        self.started.set()
        stop.wait(PATIENCE)
        return "found so far"


def finish(*jobs):
    for job in jobs:
        job.stop()
    assert all(job.wait(PATIENCE) for job in jobs)


def test_stop_keeps_the_result():
    job = Job(work := Held())
    assert work.started.wait(PATIENCE)
    assert (job.active, job.progress.stage) == (True, "Working")
    finish(job)
    assert (job.active, job.result, job.error) == (False, "found so far", None)


def test_our_errors_are_kept_and_others_only_logged(caplog):
    def failing(error):
        def work(stop, report):
            raise error

        finish(job := Job(work))
        return str(job.error)

    assert failing(InputError("Add a depot.")) == "Add a depot."
    assert "/srv/private" not in failing(KeyError("/srv/private"))
    assert "/srv/private" in caplog.text


def test_a_servers_jobs_run_in_turn_and_the_queue_is_bounded():
    works = [Held() for _ in range(4)]
    first, second, third, refused = (Job(work, Limits(waiting_jobs=2)) for work in works)
    assert works[0].started.wait(PATIENCE)
    assert [job.place_in_queue for job in (first, second, third)] == [0, 1, 2]
    assert not refused.active and "busy" in str(refused.error)

    finish(second)  # given up while it waits
    assert third.place_in_queue == 1
    assert not any(work.started.is_set() for work in works[1:])
    finish(first)
    assert works[2].started.wait(PATIENCE)
    finish(third)


def test_a_server_stops_a_job_that_nobody_stops():
    job = Job(Held(), Limits(job_seconds=0.01))
    assert job.wait(PATIENCE)
    assert (job.timed_out, job.result) == (True, "found so far")
