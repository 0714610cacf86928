# The last winner stays among those that go first, so it can starve the others.
s/mask <= ~(winner | (winner - 3'd1))/mask <= ~(winner - 3'd1)/
