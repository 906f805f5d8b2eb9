"""What the simulated arm is made of: its MuJoCo model, drives, sensors and surroundings."""
