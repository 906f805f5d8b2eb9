"""A busy computer."""

import contextlib
import os
import subprocess
import sys
from collections.abc import Iterator

# It ends with its parent, however that ends.
_SPIN = "import os, sys\nwhile os.getppid() == int(sys.argv[1]): sum(range(100_000))"


@contextlib.contextmanager
def busy_processes(count: int) -> Iterator[None]:
    """Each takes all the processor time that it can get, at the ordinary priority."""
    with contextlib.ExitStack() as stack:
        for _ in range(count):
            command = [sys.executable, "-S", "-c", _SPIN, str(os.getpid())]
            stack.callback(stack.enter_context(subprocess.Popen(command)).kill)
        yield
