"""Photos, colour, tiles and curves, and the adjustments that several tools share."""
