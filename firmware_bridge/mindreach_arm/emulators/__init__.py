"""Arms at the wire, with their own physics and their own record of what they did."""
