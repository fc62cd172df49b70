"""Stand-ins for the patient, for demos, tests and replayed typing rates."""
