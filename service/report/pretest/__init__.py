"""The pre-test report: whether each point can meet its limits, before any cell time is spent."""
