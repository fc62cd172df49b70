"""Working the arm: its screen, its camera and its taught places."""

ARM = "arm"
