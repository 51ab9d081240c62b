"""The interfaces of the engine: the Python types, the entry points for Numba, and the C function table."""

cimport cython
from cpython.buffer cimport (
    PyBUF_C_CONTIGUOUS,
    PyBUF_RECORDS_RO,
    PyBUF_WRITABLE,
    PyBuffer_FillInfo,
    PyBuffer_Release,
    PyObject_GetBuffer,
)
from cpython.long cimport PyLong_AsLongAndOverflow, PyLong_CheckExact
from cpython.number cimport PyIndex_Check
from cpython.object cimport PyObject, PyTypeObject
from cpython.pycapsule cimport PyCapsule_GetPointer, PyCapsule_New
from cpython.pythread cimport (
    NOWAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_get_thread_ident,
    PyThread_release_lock,
    PyThread_type_lock,
)
from cpython.ref cimport Py_INCREF, Py_XDECREF
from libc.math cimport floor
from libc.stdint cimport INT64_MAX, uintptr_t
from libc.string cimport memcpy, memset, strcmp

from spikelu._core._common cimport *
from spikelu._core._storage cimport *
from spikelu._core._factor cimport *
from spikelu._core._static cimport *
from spikelu._core._solve cimport *
from spikelu._core._engine cimport *

import threading
from importlib import import_module
from time import sleep
from types import MethodDescriptorType

import numpy as np
import scipy.sparse as sp

include "python/header_codes.pxi"
include "python/errors.pxi"
include "python/scalar_types.pxi"
include "python/convert.pxi"
include "python/dissection.pxi"
include "python/dispatch.pxi"
include "python/lock.pxi"
include "python/run.pxi"
include "python/lines.pxi"
include "python/sparse_vector.pxi"
include "python/export.pxi"
include "python/loading.pxi"
include "python/factorization.pxi"
include "python/rank_and_scale.pxi"
include "python/compiled_calls.pxi"
include "capi/handles.pxi"
include "capi/engine_calls.pxi"
include "capi/function_table.pxi"
