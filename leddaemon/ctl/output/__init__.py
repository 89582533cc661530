"""What leddctl prints: text and tables for the terminal, a full-screen view, and hints for the user."""
