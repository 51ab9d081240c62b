# What the modules above may use of _engine.pyx.

from ._storage cimport *
from ._factor cimport *
from ._static cimport *
from ._solve cimport *

include "btf/ordering.pxd"
include "btf/block_lu.pxd"
include "update/interface.pxd"
include "engine/state.pxd"
include "engine/interface.pxd"
