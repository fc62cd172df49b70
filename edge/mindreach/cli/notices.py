"""Words for the user that are no part of a command's result."""

import sys


def tell(message: str) -> None:
    print(f"mindreach: {message}", file=sys.stderr)


def warn(message: str) -> None:
    tell(f"warning: {message}")
