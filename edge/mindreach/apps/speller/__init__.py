"""The spellers and their language model."""

SPELLER = "speller"
PRACTICE = "practice"
