"""The verbs. `commandline/grammar.py` says which function each one runs."""
