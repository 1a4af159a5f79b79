"""The frozen pool and chain formats, and their encoder. docs/pool-format.md specifies them."""
