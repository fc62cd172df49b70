"""What the device keeps on disk."""
