"""The FDSN's `fdsnws-availability`, from the index of the archive."""
