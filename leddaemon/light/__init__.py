"""What should show. Values and plain functions, with no I/O; time is an argument."""
