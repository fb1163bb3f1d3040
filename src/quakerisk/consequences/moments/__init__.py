"""The mean and variance of repair without sampling: by direct integration, or to first order."""
