"""How kernels are compiled and cached, and the SIMD arithmetic that they share."""
