"""A study's [region]: its keys, its inputs and its stages."""
