"""What makes the daemon an appliance: systemd, the control socket and updates."""
