"""The tools, one folder each. None imports another, and ``Edit`` lists them."""
