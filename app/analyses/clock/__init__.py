"""Clock errors from the ambient noise that neighbouring stations share."""
