# The spare word follows the input while the buffer is full, so a stall loses it.
s/if (up.ready) spare <= up.data/spare <= up.data/
