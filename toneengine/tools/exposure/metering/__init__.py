"""The balanced method's judgement: whether a photo is wrongly exposed or back-lit, and what would mend it."""
