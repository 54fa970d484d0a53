"""Studies: their files, the simulation loops, and running them in chunks."""
