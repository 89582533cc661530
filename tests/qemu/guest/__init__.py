"""What the tests use inside the virtual machine."""
