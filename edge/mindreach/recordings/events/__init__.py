"""Events: from the columns of a recording, or from a file beside it."""
