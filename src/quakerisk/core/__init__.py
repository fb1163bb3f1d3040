"""What every stage shares: errors, units, random streams and outcomes. Internal; importing it loads no numpy."""
