"""What the daemon follows of the board around it. base.py has the protocol that all sources share."""
