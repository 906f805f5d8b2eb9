"""Real-time scheduling for a node that a moving machine waits for."""

import contextlib
import os
import sys
import threading
import time

OVERLOAD_PERIOD = 2.0
"""Seconds over which the load is judged: longer than any one job, such as saving the model."""

BELOW_THE_LOOP = "below the loop"
"""The name of a thread that calls `rank_below_the_loop`."""

# Past 95% of a processor, Linux pauses every real-time thread on it, the driver's included.
_MOST_LOAD = 0.9


def ask_for_priority(priority: int) -> str:
    """Put this process under SCHED_FIFO. Gives a warning if that is denied, or an empty string."""
    if not priority:
        return ""
    if sys.platform != "linux":
        return "thread_priority: real-time priority needs Linux. Set 0"
    try:
        _schedule(os.SCHED_FIFO, priority)
    except OSError as error:
        return (
            f"thread_priority: real-time priority {priority} is denied ({error.strerror}), so a "
            "busy computer will delay the commands. Raise rtprio in /etc/security/limits.conf, "
            "or set 0"
        )
    return ""


def give_up_priority() -> bool:
    """Go back to ordinary scheduling. False if there was nothing to give up."""
    if sys.platform != "linux" or os.sched_getscheduler(0) != os.SCHED_FIFO:
        return False
    _schedule(os.SCHED_OTHER, 0)
    return True


def rank_below_the_loop(thread: int, has_run_long: bool = False) -> None:
    """For a thread that shares the GIL with the loop, and so must not be put off while it has it.

    One that `has_run_long` loses its priority all the same, lest Linux pause the driver.
    """
    if sys.platform == "linux" and os.sched_getscheduler(os.getpid()) == os.SCHED_FIFO:
        below = max(os.sched_getparam(os.getpid()).sched_priority - 1, 1)
        policy, priority = (os.SCHED_OTHER, 0) if has_run_long else (os.SCHED_FIFO, below)
        os.sched_setscheduler(thread, policy, os.sched_param(priority))


class OverloadGuard:
    """Takes the priority from a loop that never rests, since it would starve all below it."""

    def __init__(self) -> None:
        self._since = time.monotonic(), _real_time_work()

    def check(self) -> str:
        """Call every OVERLOAD_PERIOD. Gives a warning if it acted, or an empty string."""
        (wall, used), self._since = self._since, (time.monotonic(), _real_time_work())
        load = (self._since[1] - used) / (self._since[0] - wall)
        if load <= _MOST_LOAD or not give_up_priority():
            return ""
        return (
            f"thread_priority: gave up real-time priority, because this node took {load:.0%} of "
            "a processor and would starve other programs. Lower the rate of the joint states"
        )


def _real_time_work() -> float:
    """The process's processor time, without that of the threads that rank below the loop."""
    others = [each.ident for each in threading.enumerate() if each.name == BELOW_THE_LOOP]
    clocks = [
        time.pthread_getcpuclockid(each) for each in others if each and sys.platform == "linux"
    ]
    return time.process_time() - sum(map(time.clock_gettime, clocks))


def _schedule(policy: int, priority: int) -> None:
    # DDS receives on threads of its own, and a state waits for those too. Later ones inherit.
    for thread in os.listdir("/proc/self/task"):
        with contextlib.suppress(ProcessLookupError):
            os.sched_setscheduler(int(thread), policy, os.sched_param(priority))
