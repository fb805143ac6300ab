"""From what a user names, a system and the flags that change it, to a problem."""
