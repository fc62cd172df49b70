"""The spellers and their language model."""
