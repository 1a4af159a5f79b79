"""The compiled batch."""
