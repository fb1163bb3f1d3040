"""What damage costs. Internal."""
