"""Models of the chips behind the drivers' ports. They share no logic with the drivers."""
