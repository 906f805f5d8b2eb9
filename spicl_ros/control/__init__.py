"""The `Controller`, the `Monitor` and the watchdog's `Holder`, with the laws that they use."""
