"""What works on this machine, and why a source fails."""
