"""The simulated arm's MuJoCo model, drives, sensors and events."""
