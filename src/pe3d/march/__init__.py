"""From a plan to a result: the march itself, and what is derived from its samples."""
