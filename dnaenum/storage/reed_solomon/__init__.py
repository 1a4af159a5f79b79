"""A Reed-Solomon code over rows of bytes. It knows nothing of strands or of the pool format.

``blocks.py`` fills erasures and locates errors, with the arithmetic and the FFT in ``fields.py``.
"""
