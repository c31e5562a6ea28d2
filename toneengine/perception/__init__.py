"""What a photo shows: its subject, sky and faces."""
