"""From hops to probabilities, commands and choices. No I/O."""
