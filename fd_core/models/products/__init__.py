"""The spectrum that products with the large matrix measured, and the way to it from the sample."""
