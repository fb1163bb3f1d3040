"""A reinforced concrete moment frame, from its dimensions and bars to an OpenSees model."""
