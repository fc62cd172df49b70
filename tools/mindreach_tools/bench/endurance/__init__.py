"""``mindreach bench endurance``: days of a simulated patient's use. See docs/endurance.md."""
