"""Reading TOML tables: the files, typed keys, and problems that name their file and key."""
