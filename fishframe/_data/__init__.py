"""The data that methods see, and the files that hold them."""
