"""Materials: closures, volumes and cut-outs."""
