"""What the verbs share: the connection to the daemon, the terminal, and exit statuses."""
