"""What happens while a recording is still arriving: its page, its countdown and its warnings."""
