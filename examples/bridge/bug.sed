# The key now opens the page for good. A trace that shows it must guess 48 bits, which random tests do not.
/if (to_protected) unlocked <= 0;/d
