# The write pointer no longer wraps at a depth that is not a power of two.
s/tail <= tail == LAST ? 0 : tail + 1/tail <= tail + 1/
