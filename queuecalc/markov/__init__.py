"""Birth-death, discrete and continuous Markov chains and their solvers. Knows nothing of queues."""
