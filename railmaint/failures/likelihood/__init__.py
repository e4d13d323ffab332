"""Weibull likelihoods, their maxima, and the regions from which every interval is read."""
