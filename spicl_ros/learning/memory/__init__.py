"""Remember: the sums of windows from which 𝒴 and 𝒰 come."""
