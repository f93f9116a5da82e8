"""Engine models: from parameters to results."""
