"""Real-time scheduling for a node that a moving machine waits for."""

import contextlib
import os
from pathlib import Path


def ask_for_priority(priority: int) -> str:
    """Put this process under SCHED_FIFO. Gives a warning if that is denied, or an empty string."""
    if not priority:
        return ""
    try:
        # DDS receives on threads of its own, and a state waits for those too.
        for thread in Path("/proc/self/task").iterdir():
            with contextlib.suppress(ProcessLookupError):
                os.sched_setscheduler(int(thread.name), os.SCHED_FIFO, os.sched_param(priority))
    except OSError as error:
        return (
            f"thread_priority: real-time priority {priority} is denied ({error.strerror}), so a "
            "busy computer will delay the commands. Raise rtprio in /etc/security/limits.conf, "
            "or set 0"
        )
    return ""
