"""The page and figures of a run."""
