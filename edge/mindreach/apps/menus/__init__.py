"""The home menu, the small menus under it, and sleep."""
