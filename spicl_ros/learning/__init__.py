"""Windows, memory and the update law: arrays in, θ̂ out, and no notion of a robot."""
