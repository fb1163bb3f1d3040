"""OpenSees models. Each analysis has a process of its own, so a crash, a hang or a leak ends with it."""
