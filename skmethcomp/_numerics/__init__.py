"""Arrays in, arrays out, with a leading batch axis. Nothing here imports scikit-learn."""
