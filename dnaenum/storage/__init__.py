"""Files in DNA: the one application of the toolkit, which it asks only for public names."""
