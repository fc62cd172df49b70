"""The ``mindreach`` command. Each command imports what it needs only when it is run."""

import io
import os
import signal
import sys
from collections.abc import Sequence

from mindreach.errors import MindreachError


def main(argv: Sequence[str] | None = None) -> int:
    # The matrices are tiny: more threads only spin. This must precede NumPy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
    from mindreach.cli.parser import build_parser
    from mindreach_arm.geometry import ArmError

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = build_parser().parse_args(argv)
    arguments.likely_causes = []  # of a refusal; see ``inputs``
    # As an exception, SIGTERM runs the clean-up that leaves no half-written file.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        status = arguments.run(arguments) or 0
        sys.stdout.flush()
        return status
    except (MindreachError, ArmError) as error:
        print(f"mindreach: {error}", *arguments.likely_causes[:2], file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("mindreach: stopped before the end.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"mindreach: {where}{error.strerror or error}. Check it and retry.", file=sys.stderr)
        return 1
    finally:
        signal.signal(signal.SIGTERM, previous)
