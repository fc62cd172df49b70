"""The home menu and the small menus under it."""
