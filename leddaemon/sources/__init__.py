"""What the daemon follows of the board around it."""
