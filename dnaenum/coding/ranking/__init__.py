"""The ranking methods, one to a file. ``methods.py`` picks among them."""
