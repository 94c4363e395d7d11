"""The controls that choose the data, its reading and the fit."""
