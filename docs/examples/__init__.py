"""The guide's before-and-after pictures: the photos, the edits, and how they are laid out."""
