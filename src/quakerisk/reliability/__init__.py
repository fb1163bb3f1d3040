"""Probabilities of rare events, and Bayesian regression. Nothing here knows of earthquakes."""
