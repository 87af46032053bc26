"""Parts, plans and callouts: frozen data in mm and radians, each piece with its place in the text."""
