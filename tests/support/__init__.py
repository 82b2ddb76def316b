"""What the tests share. None of it uses the code that it is there to check."""
