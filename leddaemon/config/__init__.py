"""The configuration: from files to typed settings, with every problem reported at once."""
