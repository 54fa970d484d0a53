"""Starts the `fishframe` command."""

import gc
import io
import os
import sys


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are small: further threads only spin
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows code page lacks most letters

    # What is imported here is never garbage, and searching it took a quarter of a short command's time.
    gc.disable()
    from fishframe._cli import cli
    from fishframe._registry import registry

    registry()
    gc.freeze()
    gc.enable()
    cli(prog_name="fishframe")


if __name__ == "__main__":
    main()
