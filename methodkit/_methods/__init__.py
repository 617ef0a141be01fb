"""The methods, one a folder. None imports another."""
