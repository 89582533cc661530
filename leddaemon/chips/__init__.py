"""What to send to each chip, and when."""
