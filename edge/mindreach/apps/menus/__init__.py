"""The home menu and the small menus under it."""

YES_NO = "yes_no"
LEFT_UP = "yes_no_left_up"
PHRASES = "phrases"
