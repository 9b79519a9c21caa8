"""From measurements, or a laboratory file, to a finished report."""
