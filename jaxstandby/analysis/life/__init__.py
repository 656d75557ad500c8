"""How long a system lasts: its mean life, and the time at which its reliability falls to a given value.

`durations` gathers both. Missions here cost nothing, and their τ is whatever time is being looked at.
"""
