"""Reference solvers. They import nothing from pe3d; lengths are metres and the time factor is exp(−iωt)."""
