"""How well an episode of AF can be foreseen, and from which measures."""
