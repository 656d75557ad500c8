"""Search by attained cost for many mission times of one chain at once, with the work in kernels.

A kernel has the tables of all the missions, and takes *jobs*: pieces of work that each belong to one of them.
Everything here needs `devices.standard_settings`.

No matrix product here has more than two batch axes. XLA's CPU compiler (JAX 0.10) can mix up three.
"""
