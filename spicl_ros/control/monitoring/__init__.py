"""The monitor's parts: current calibration, the regression on measured effort, and wear."""
