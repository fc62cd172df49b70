"""When each row of a file was sampled: its rate, its gaps and its doubled rows."""
