"""State machines: events in, a scene and actions out. No I/O."""
