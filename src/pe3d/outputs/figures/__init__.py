"""Pictures of a result, as matplotlib figures. pyplot is never imported, so they need no display and no closing."""
