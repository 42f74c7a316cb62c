"""How near an episode of AF is: a score for research, behind `onset_risk` and the site's onset curve."""
