"""The rehab report: one HTML page, and a CSV of trials."""
