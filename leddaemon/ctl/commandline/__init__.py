"""What people type: its grammar, its values, and its completion. Nothing here changes an LED."""
