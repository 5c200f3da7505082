"""Private: choice probabilities, calibration and estimation."""
