# What the modules above may use of _common.pyx.

from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

include "common/typedefs.pxd"
include "common/cost_model.pxd"
include "common/memory.pxd"
include "common/bitset.pxd"
