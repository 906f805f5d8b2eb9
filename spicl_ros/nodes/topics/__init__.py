"""What the nodes send and receive: each message's conversion, and each topic's bookkeeping."""
