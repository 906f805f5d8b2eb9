"""What keeps a machine safe, whatever has been learned."""
