"""The `Controller` and the watchdog's `Holder`, which join a law to safety and to learning."""
