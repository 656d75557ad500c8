"""Search by attained cost: the true range of each order, in continuous time, for any spares."""
