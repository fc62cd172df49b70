"""Imports a package of an optional extra, or says how to install it."""

import contextlib
import importlib
import os
import sys
import tempfile
import warnings
from collections.abc import Iterator
from types import ModuleType

from mindreach.errors import MindreachError


def require(module: str, extra: str) -> ModuleType:
    """Imports ``module`` quietly, or raises an error that names the ``extra`` to install."""
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    os.environ["KERAS_BACKEND"] = "tensorflow"
    try:
        with suppressed_output():
            return importlib.import_module(module)
    except ImportError as error:
        raise MindreachError(
            f"This needs {module}, which did not load ({error}). "
            f"In the project's folder, run `pip install '.[{extra}]'`."
        ) from None


@contextlib.contextmanager
def suppressed_output() -> Iterator[None]:
    """TensorFlow's C++ logs go straight to the descriptors, and would bury our own messages."""
    sys.stdout.flush()
    sys.stderr.flush()
    saved = {descriptor: os.dup(descriptor) for descriptor in (1, 2)}
    with tempfile.TemporaryFile("w") as sink, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            for descriptor in saved:
                os.dup2(sink.fileno(), descriptor)
            with contextlib.redirect_stdout(sink):
                yield
        finally:
            for descriptor, original in saved.items():
                os.dup2(original, descriptor)
                os.close(original)
