"""Maps. A container's reader has NAME, ``recognises`` and ``draw``; ``joining`` does the rest."""
