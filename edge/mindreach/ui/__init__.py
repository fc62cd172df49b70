"""Screen, terminal, small panel, buttons and speech."""
