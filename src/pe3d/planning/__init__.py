"""From a scene to its grid, the points to sample, and the cost."""
