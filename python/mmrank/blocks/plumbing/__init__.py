"""What the blocks are made of."""
