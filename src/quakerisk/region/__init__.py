"""Many buildings at once: portfolios, shaking fields, and the models of their damage."""
