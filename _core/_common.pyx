"""The bottom layer, which holds no scalar and so serves both real and complex matrices: memory and bit sets."""

from libc.stdlib cimport free, realloc

include "common/memory.pxi"
include "common/bitset.pxi"
