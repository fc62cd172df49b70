"""Every screen that the device can show, made by its own apps and dialogues."""
