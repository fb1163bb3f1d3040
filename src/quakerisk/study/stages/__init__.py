"""Each module hands one stage its tasks, and turns what comes back into findings."""
