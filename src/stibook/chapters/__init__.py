"""What a running notebook imports."""
