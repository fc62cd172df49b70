"""``mindreach bench methods``: the papers' methods and baselines beside the default decoder."""
