"""The C interface as released, written down apart from the header, and a ctypes client that knows only this.

Compiled clients depend on every line. Append to it; never change or reorder what stands.
"""

import ctypes
import re
from types import SimpleNamespace

import spikelu

VERSION = 3

STRUCTS = {
    "spikelu_csc": [
        "int32_t rows",
        "int32_t columns",
        "const int32_t *start",
        "const int32_t *index",
        "const double *value",
    ],
    "spikelu_option": ["int32_t key", "double value"],
    "spikelu_api": """\
size_t version
size_t size
const char *(*message)(int)
int (*create_lu)(const spikelu_csc *, const int32_t *, const spikelu_option *, int32_t, spikelu_lu **, int32_t *)
int (*copy_lu)(spikelu_lu *, spikelu_lu **)
int (*borrow_lu)(void *, spikelu_lu **)
void (*free_lu)(spikelu_lu *)
int (*refactorize)(spikelu_lu *)
int (*set_matrix)(spikelu_lu *, const spikelu_csc *)
int (*set_basis)(spikelu_lu *, const int32_t *, int32_t)
int (*get_basis)(spikelu_lu *, int32_t *, int32_t)
int (*get_repair)(spikelu_lu *, int32_t, int32_t *, int32_t *)
int (*set_option)(spikelu_lu *, int32_t, double)
int (*get_option)(spikelu_lu *, int32_t, double *)
int (*get_statistic)(spikelu_lu *, int32_t, double *)
int (*create_vector)(int32_t, spikelu_vector **)
int (*borrow_vector)(void *, spikelu_vector **)
void (*free_vector)(spikelu_vector *)
int (*vector_set)(spikelu_vector *, int32_t, const int32_t *, const double *)
int32_t (*vector_size)(const spikelu_vector *)
int32_t (*vector_nnz)(const spikelu_vector *)
const int32_t *(*vector_indices)(const spikelu_vector *)
const double *(*vector_values)(const spikelu_vector *)
int (*ftran)(spikelu_lu *, spikelu_vector *)
int (*btran)(spikelu_lu *, spikelu_vector *)
int (*btran_unit)(spikelu_lu *, int32_t, spikelu_vector *)
int (*ftran_column)(spikelu_lu *, int32_t, spikelu_vector *, spikelu_vector *)
int (*ftran_entries)(spikelu_lu *, int32_t, const int32_t *, const double *, spikelu_vector *, spikelu_vector *)
int (*solve)(spikelu_lu *, int, const double *, double *, int32_t, int32_t, int)
int (*solve_sparse)(spikelu_lu *, int, spikelu_vector *, int)
int (*update)(spikelu_lu *, int32_t, int32_t)
int (*update_entries)(spikelu_lu *, int32_t, int32_t, const int32_t *, const double *)
int (*add_rows)(spikelu_lu *, const spikelu_csc *)
int (*add_columns)(spikelu_lu *, const spikelu_csc *)
int (*price)(spikelu_lu *, const spikelu_vector *, spikelu_vector *)
int (*vector_resize)(spikelu_vector *, int32_t)
int (*replace_row)(spikelu_lu *, int32_t, int32_t, const int32_t *, const double *)
int (*append)(spikelu_lu *, int32_t, const int32_t *, const double *, int32_t, const int32_t *, const double *, double)
int (*delete_row_column)(spikelu_lu *, int32_t, int32_t)
int (*rank_one_update)(spikelu_lu *, int32_t, const int32_t *, const double *, int32_t, const int32_t *, const double *)
int (*get_deficiency)(spikelu_lu *, int32_t, int32_t *, int32_t *, int32_t *)
int (*create_complex_lu)(const spikelu_csc *, const int32_t *, const spikelu_option *, int32_t, \
spikelu_lu **, int32_t *)
int (*borrow_complex_lu)(void *, spikelu_lu **)
int (*create_complex_vector)(int32_t, spikelu_vector **)
int (*borrow_complex_vector)(void *, spikelu_vector **)
int (*complex_vector_set)(spikelu_vector *, int32_t, const int32_t *, const double *)
const double *(*complex_vector_values)(const spikelu_vector *)
int (*complex_set_matrix)(spikelu_lu *, const spikelu_csc *)
int (*complex_ftran_entries)(spikelu_lu *, int32_t, const int32_t *, const double *, \
spikelu_vector *, spikelu_vector *)
int (*complex_solve)(spikelu_lu *, int, const double *, double *, int32_t, int32_t, int)
int (*complex_update_entries)(spikelu_lu *, int32_t, int32_t, const int32_t *, const double *)
int (*complex_add_rows)(spikelu_lu *, const spikelu_csc *)
int (*complex_add_columns)(spikelu_lu *, const spikelu_csc *)
int (*complex_replace_row)(spikelu_lu *, int32_t, int32_t, const int32_t *, const double *)
int (*complex_append)(spikelu_lu *, int32_t, const int32_t *, const double *, int32_t, \
const int32_t *, const double *, const double *)
int (*complex_rank_one_update)(spikelu_lu *, int32_t, const int32_t *, const double *, int32_t, \
const int32_t *, const double *)
int (*delete_rows)(spikelu_lu *, const int32_t *, int32_t)
int (*delete_columns)(spikelu_lu *, const int32_t *, int32_t)
int (*inverse_diagonal)(spikelu_lu *, double *, int32_t)
int (*complex_inverse_diagonal)(spikelu_lu *, double *, int32_t)
int (*slogdet)(spikelu_lu *, double *, double *)
int (*complex_slogdet)(spikelu_lu *, double *, double *)
int (*solve_rank_one)(spikelu_lu *, const double *, const spikelu_csc *, const spikelu_csc *, double *, char *)
int (*complex_solve_rank_one)(spikelu_lu *, const double *, \
const spikelu_csc *, const spikelu_csc *, double *, char *)""".splitlines(),
}


def numbered(names, prefix="", first=0):
    return {prefix + name: number for number, name in enumerate(names.split(), first)}


STATUSES = (
    numbered("OK SINGULAR NO_MEMORY BAD_INDEX NOT_FINITE BAD_SIZE BAD_ARGUMENT TOO_LARGE INTERRUPTED")
    | numbered("NO_BASIS OVERFLOWED INACCURATE WRONG_DTYPE", first=9)
    | numbered("BAD_OBJECT IN_USE NOT_LOADED", first=64)
)
CONSTANTS = (
    STATUSES
    | numbered("METHOD SCHUR_GIVENS BLOCK_TRIANGULAR PIVOTING PIVOT_THRESHOLD REPAIR SCALING", "OPTION_")
    | numbered("MAX_UPDATES AUTO_REFACTORIZE PIVOT_TOLERANCE", "OPTION_", 7)
    | numbered("FORREST_TOMLIN BARTELS_GOLUB PRODUCT_FORM SCHUR")
    | numbered("NOT_TRANSPOSED TRANSPOSED CONJUGATE_TRANSPOSED")
    | numbered("PARTIAL ROOK COMPLETE")
    | numbered("AUTO NONE GEOMETRIC EXTREMES MIN_MAX EQUILIBRATE", "SCALE_")
    | numbered("ORDER COLUMNS NNZ UPDATES SHOULD_REFACTORIZE REFUSED_RANK REPAIRS FACTORIZATIONS", "STAT_")
    | numbered("TOTAL_UPDATES SOLVES REFINEMENTS ENTRIES_TOUCHED PIVOT_GROWTH MEMORY", "STAT_", 8)
)

TYPES = {
    "void": None,
    "int": ctypes.c_int,
    "int32_t": ctypes.c_int32,
    "size_t": ctypes.c_size_t,
    "double": ctypes.c_double,
    "const char *": ctypes.c_char_p,
    "const int32_t *": ctypes.POINTER(ctypes.c_int32),
    "const double *": ctypes.POINTER(ctypes.c_double),
}


def parse(declaration):
    """The field's name, its type or result, and its argument types if it is a function."""
    if function := re.fullmatch(r"(.*?) ?\(\*(\w+)\)\((.*)\)", declaration):
        return function[2], function[1], function[3].split(", ")
    kind, name = re.fullmatch(r"(.*?) ?(\w+)", declaration).groups()
    return name, kind, None


def structure(name):
    def passed(kind):
        return ctypes.c_void_p if "*" in kind else TYPES[kind]

    fields = [
        (field, ctypes.CFUNCTYPE(TYPES[kind], *map(passed, arguments)) if arguments else passed(kind))
        for field, kind, arguments in map(parse, STRUCTS[name])
    ]
    return type(name, (ctypes.Structure,), {"_fields_": fields})


CSC, Option, Table = map(structure, STRUCTS)
capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
api = Table.from_address(capsule_pointer(("PyCapsule_GetPointer", ctypes.pythonapi))(spikelu._C_API, b"spikelu._C_API"))
codes = SimpleNamespace(**CONSTANTS)
