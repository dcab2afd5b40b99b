"""The plausibility transform: the probability law that is proportional to the contour function."""
