"""Whether an arm has met something: a brake, an obstacle or a blow."""
