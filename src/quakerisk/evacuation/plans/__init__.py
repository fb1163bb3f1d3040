"""Making a plan: from files, from features given by coordinates, and from its own rooms."""
