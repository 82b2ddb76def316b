"""The counter, which the blocks, `track` and the command are thin round."""
