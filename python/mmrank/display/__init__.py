"""What a person looks at: the live Qt display, and saved plots."""
