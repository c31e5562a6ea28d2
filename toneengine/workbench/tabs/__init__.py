"""What the tools' tabs are built from."""
