"""Reading and writing sequence files. Nothing here knows a pool."""
