/* The C interface of spikelu, a sparse LU factorization that stays up to date. C99, and usable from C++.
 *
 * There is nothing to link. Compile with `spikelu.get_include()` on the include path, call `spikelu_import()` once
 * with the GIL held, and make every other call through the table it returns. A file that only receives the table
 * can define SPIKELU_NO_PYTHON first, and then needs no Python headers. The process still has to run Python.
 *
 * Compatibility. The table and the enumerations only grow at their ends, and the other structs never change, so a
 * compiled client works with every later release. Treat a status you do not know as a failure.
 *
 * Errors. Calls check their indices, sizes and values, and refuse NULL unless it is allowed below. After a failure
 * the factorization is usable, and still that of the same matrix. No call prints or sets a Python exception.
 *
 * Ownership. No call keeps a pointer to the caller's arrays. Every handle, whether created, copied or borrowed, is
 * freed once, by `free_lu` or `free_vector`. A call that fails to make a handle stores NULL in its place.
 *
 * Threads. No call needs the GIL. A handle serves one thread at a time, even for solves, which use its work space;
 * different handles share nothing. Only making, resizing or freeing a borrowed handle takes the GIL, by itself,
 * and so does making the first complex one, which imports the modules for it. So does a call that orders by nested
 * dissection, which only a borrowed handle or its copy can do. Do not hold the GIL while you wait for such a call.
 */
#ifndef SPIKELU_H
#define SPIKELU_H

#ifndef SPIKELU_NO_PYTHON
#include <Python.h>
#endif
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SPIKELU_API_VERSION 3 /* goes up with each release that appends something */
#define SPIKELU_CAPSULE "spikelu._C_API"

typedef struct spikelu_lu spikelu_lu;         /* B, its factors, and A if B is a basis of [A | I] */
typedef struct spikelu_vector spikelu_vector; /* a dense array with a list of its nonzeros */

/* Compressed sparse columns, counted from 0. Rows may come in any order, and repeated entries are summed. */
typedef struct spikelu_csc {
    int32_t rows, columns;
    const int32_t *start; /* columns + 1 of them, the first 0 */
    const int32_t *index;
    const double *value;
} spikelu_csc;

typedef struct spikelu_option {
    int32_t key; /* a SPIKELU_OPTION_* */
    double value;
} spikelu_option;

enum spikelu_status {
    SPIKELU_OK = 0,
    SPIKELU_SINGULAR = 1,
    SPIKELU_NO_MEMORY = 2,
    SPIKELU_BAD_INDEX = 3,
    SPIKELU_NOT_FINITE = 4,
    SPIKELU_BAD_SIZE = 5,
    SPIKELU_BAD_ARGUMENT = 6,
    SPIKELU_TOO_LARGE = 7,
    SPIKELU_INTERRUPTED = 8, /* by Ctrl-C, and only during a nested dissection, which runs in Python */
    SPIKELU_NO_BASIS = 9,
    SPIKELU_OVERFLOWED = 10,
    SPIKELU_INACCURATE = 11,
    SPIKELU_WRONG_DTYPE = 12, /* real where complex is needed, or the reverse; since version 3 */
    /* From borrowing: */
    SPIKELU_BAD_OBJECT = 64,
    SPIKELU_IN_USE = 65,
    /* From making the first complex handle: */
    SPIKELU_NOT_LOADED = 66
};

/* The options of `spikelu.factorize`, with their defaults. A flag is 0 or 1. */
enum spikelu_option_key {
    SPIKELU_OPTION_METHOD = 0,           /* SPIKELU_FORREST_TOMLIN */
    SPIKELU_OPTION_SCHUR_GIVENS = 1,     /* 0; 1 is schur_update="givens" */
    SPIKELU_OPTION_BLOCK_TRIANGULAR = 2, /* 0 */
    SPIKELU_OPTION_PIVOTING = 3,         /* SPIKELU_PARTIAL */
    SPIKELU_OPTION_PIVOT_THRESHOLD = 4,  /* 0.1 */
    SPIKELU_OPTION_REPAIR = 5,           /* 0; 1 is singular="repair" */
    SPIKELU_OPTION_SCALING = 6,          /* SPIKELU_SCALE_AUTO */
    SPIKELU_OPTION_MAX_UPDATES = 7,      /* -1, which goes by cost */
    SPIKELU_OPTION_AUTO_REFACTORIZE = 8, /* 1 */
    SPIKELU_OPTION_PIVOT_TOLERANCE = 9   /* 1e-14; since version 2 */
};

enum spikelu_method {
    SPIKELU_FORREST_TOMLIN = 0,
    SPIKELU_BARTELS_GOLUB = 1,
    SPIKELU_PRODUCT_FORM = 2,
    SPIKELU_SCHUR = 3
};

/* For the argument `transposed`. Any other number but 0 counts as SPIKELU_TRANSPOSED. */
enum spikelu_transposition { SPIKELU_NOT_TRANSPOSED = 0, SPIKELU_TRANSPOSED = 1, SPIKELU_CONJUGATE_TRANSPOSED = 2 };

enum spikelu_pivoting { SPIKELU_PARTIAL = 0, SPIKELU_ROOK = 1, SPIKELU_COMPLETE = 2 };

enum spikelu_scaling {
    SPIKELU_SCALE_AUTO = 0,
    SPIKELU_SCALE_NONE = 1,
    SPIKELU_SCALE_GEOMETRIC = 2,
    SPIKELU_SCALE_EXTREMES = 3,
    SPIKELU_SCALE_MIN_MAX = 4,
    SPIKELU_SCALE_EQUILIBRATE = 5
};

enum spikelu_statistic_key {
    SPIKELU_STAT_ORDER = 0,              /* m */
    SPIKELU_STAT_COLUMNS = 1,            /* n, the columns of A; SPIKELU_NO_BASIS without A */
    SPIKELU_STAT_NNZ = 2,                /* entries of the factors and their updates */
    SPIKELU_STAT_UPDATES = 3,            /* since the last factorization */
    SPIKELU_STAT_SHOULD_REFACTORIZE = 4, /* 0 or 1 */
    SPIKELU_STAT_REFUSED_RANK = 5,       /* of the matrix that the call before refused as SPIKELU_SINGULAR */
    SPIKELU_STAT_REPAIRS = 6,            /* unit columns put into the matrix last given */
    SPIKELU_STAT_FACTORIZATIONS = 7,     /* this and the next four: over the handle's life */
    SPIKELU_STAT_TOTAL_UPDATES = 8,
    SPIKELU_STAT_SOLVES = 9,
    SPIKELU_STAT_REFINEMENTS = 10,
    SPIKELU_STAT_ENTRIES_TOUCHED = 11,
    SPIKELU_STAT_PIVOT_GROWTH = 12, /* of the last factorization */
    SPIKELU_STAT_MEMORY = 13        /* bytes */
};

/* Each function that returns `int` returns a status. Column n + i of [A | I] is the unit vector of row i. */
typedef struct spikelu_api {
    size_t version; /* SPIKELU_API_VERSION of the installed library */
    size_t size;    /* of its table, in bytes */

    /* A static string, for any number. */
    const char *(*message)(int status);

    /* Factorize. `basis` lists m columns of [A | I] for the m x n `matrix` A; if it is NULL, `matrix` is B itself.
     * `options` may be NULL if `option_count` is 0. `rank` may be NULL, and is set on SPIKELU_OK and
     * SPIKELU_SINGULAR. To learn which columns are dependent, set SPIKELU_OPTION_REPAIR and call `get_repair`. */
    int (*create_lu)(const spikelu_csc *matrix, const int32_t *basis, const spikelu_option *options,
                     int32_t option_count, spikelu_lu **lu, int32_t *rank);
    /* An independent copy, with the same factors and updates. */
    int (*copy_lu)(spikelu_lu *lu, spikelu_lu **copy);
    /* A handle onto a Python Factorization, a `PyObject *`, which sees every change. It keeps the object alive and
     * locked until it is freed: other threads wait to call or borrow it, and this thread fails to. It also
     * returns SPIKELU_IN_USE if Ctrl-C ends the wait, or in a forked child if another thread held the object. */
    int (*borrow_lu)(void *factorization, spikelu_lu **lu);
    /* NULL is allowed. */
    void (*free_lu)(spikelu_lu *lu);

    /* Factorize the current B from scratch. */
    int (*refactorize)(spikelu_lu *lu);
    /* Factorize another B of the same order, reusing the old pivots where they are stable. */
    int (*set_matrix)(spikelu_lu *lu, const spikelu_csc *matrix);
    /* Factorize another basis of A. `count` must be m, here and in `get_basis`. */
    int (*set_basis)(spikelu_lu *lu, const int32_t *basis, int32_t count);
    /* Each position's column, or -1 for one given by value. */
    int (*get_basis)(spikelu_lu *lu, int32_t *basis, int32_t count);
    /* Repair `number`, below SPIKELU_STAT_REPAIRS, put the unit vector of `row` at `position`. */
    int (*get_repair)(spikelu_lu *lu, int32_t number, int32_t *position, int32_t *row);
    /* Only SPIKELU_OPTION_MAX_UPDATES and SPIKELU_OPTION_AUTO_REFACTORIZE can be set after `create_lu`. */
    int (*set_option)(spikelu_lu *lu, int32_t key, double value);
    int (*get_option)(spikelu_lu *lu, int32_t key, double *value);
    int (*get_statistic)(spikelu_lu *lu, int32_t key, double *value);

    /* The zero vector. */
    int (*create_vector)(int32_t size, spikelu_vector **vector);
    /* A handle onto a Python SparseVector, a `PyObject *`. It keeps the object alive, and until it is freed, Python
     * calls that use the vector fail, and so does borrowing it again. */
    int (*borrow_vector)(void *sparse_vector, spikelu_vector **vector);
    /* NULL is allowed. */
    void (*free_vector)(spikelu_vector *vector);
    /* Replace the content, summing values at a repeated index. The arrays must not be the vector's own. With a
     * `count` of 0 this clears the vector. Here and below, such empty arrays may be NULL. */
    int (*vector_set)(spikelu_vector *vector, int32_t count, const int32_t *index, const double *value);
    /* These four return 0 or NULL for NULL. */
    int32_t (*vector_size)(const spikelu_vector *vector);
    int32_t (*vector_nnz)(const spikelu_vector *vector);
    /* Where the nonzeros are, in any order. Valid until the vector changes. */
    const int32_t *(*vector_indices)(const spikelu_vector *vector);
    /* All `size` values, by index. Valid and current until the handle is freed or resized. Never write to them. */
    const double *(*vector_values)(const spikelu_vector *vector);

    /* The solves of a pivot. They cost what their nonzeros cost, drop rounding noise, and check no residual. If the
     * units of B are too mixed to tell noise from a value, they are checked solves instead, and can fail like them. */
    int (*ftran)(spikelu_lu *lu, spikelu_vector *vector);                     /* vector = B^-1 vector */
    int (*btran)(spikelu_lu *lu, spikelu_vector *vector);                     /* vector = B^-T vector */
    int (*btran_unit)(spikelu_lu *lu, int32_t position, spikelu_vector *out); /* out = B^-T e_position */
    /* out = B^-1 times a column of [A | I], or a column given by its entries. `also` is NULL, or another vector,
     * which is solved in place in the same pass. */
    int (*ftran_column)(spikelu_lu *lu, int32_t column, spikelu_vector *out, spikelu_vector *also);
    int (*ftran_entries)(spikelu_lu *lu, int32_t count, const int32_t *index, const double *value,
                         spikelu_vector *out, spikelu_vector *also);

    /* The checked solves, as `Factorization.solve`: with B, B^T or B^H as `transposed` says, and with up to
     * `refine` steps of refinement beyond their own. `b` and `x` do not overlap, and each holds `count` vectors of
     * `size` = m values, one after the other. After a failure, `x` holds arbitrary values. */
    int (*solve)(spikelu_lu *lu, int transposed, const double *b, double *x, int32_t size, int32_t count, int refine);
    int (*solve_sparse)(spikelu_lu *lu, int transposed, spikelu_vector *vector, int refine);

    /* Replace the column of B at `position`, and refactorize if accuracy or cost calls for it. The work of a matching
     * `btran_unit` and `ftran_column` is reused, but neither is needed. */
    int (*update)(spikelu_lu *lu, int32_t position, int32_t column);
    int (*update_entries)(spikelu_lu *lu, int32_t position, int32_t count, const int32_t *index, const double *value);
    /* Put rows below A, each given as a column of the n x k `transposed`. Their slacks become basic in new last
     * positions, so later solves need longer vectors. */
    int (*add_rows)(spikelu_lu *lu, const spikelu_csc *transposed);
    /* Put columns to the right of A. The slacks' numbers follow the new n. */
    int (*add_columns)(spikelu_lu *lu, const spikelu_csc *columns);

    /* The calls from here on exist since version 2. */

    /* out = [A | I]^T y, for vectors of size m and n + m. After `btran_unit` into y, that is a row of the tableau. */
    int (*price)(spikelu_lu *lu, const spikelu_vector *y, spikelu_vector *out);
    /* Make it the zero vector of a new size. Fetch its `vector_values` and `vector_indices` again afterwards. */
    int (*vector_resize)(spikelu_vector *vector, int32_t size);

    /* These four modify B itself, and return SPIKELU_BAD_ARGUMENT if it is a basis of A. Indices lie below the m
     * from before the call, and values at a repeated index are summed. */
    int (*replace_row)(spikelu_lu *lu, int32_t i, int32_t count, const int32_t *index, const double *value);
    /* B becomes [[B, column], [row, corner]]. */
    int (*append)(spikelu_lu *lu, int32_t column_count, const int32_t *column_index, const double *column_value,
                  int32_t row_count, const int32_t *row_index, const double *row_value, double corner);
    /* Drop row i and column j. Later rows and columns move up by one. */
    int (*delete_row_column)(spikelu_lu *lu, int32_t i, int32_t j);
    /* B becomes B + u v^T. */
    int (*rank_one_update)(spikelu_lu *lu, int32_t u_count, const int32_t *u_index, const double *u_value,
                           int32_t v_count, const int32_t *v_index, const double *v_value);

    /* Right after SPIKELU_SINGULAR: the rows and the columns of the refused matrix that have no pivot. `count` is set
     * to the number of each, and the first `capacity` of them are stored. With a `capacity` of 0, `rows` and `columns`
     * may be NULL. */
    int (*get_deficiency)(spikelu_lu *lu, int32_t capacity, int32_t *rows, int32_t *columns, int32_t *count);

    /* The calls from here on exist since version 3. */

    /* Complex handles. Each call is like the one above without "complex" in its name, but every value, also in a
     * `spikelu_csc`, is two doubles: the real part and then the imaginary part. So an array of `double _Complex` or
     * `std::complex<double>` can be cast. Counts and sizes are still numbers of values. Nothing is conjugated, except
     * by SPIKELU_CONJUGATE_TRANSPOSED.
     *
     * The calls above that pass no values serve both kinds of handles. Any call returns SPIKELU_WRONG_DTYPE for a
     * handle or an object of the other kind, or for a vector that is not of its factorization's kind; the two calls
     * for a vector's values return NULL. */
    int (*create_complex_lu)(const spikelu_csc *matrix, const int32_t *basis, const spikelu_option *options,
                             int32_t option_count, spikelu_lu **lu, int32_t *rank);
    int (*borrow_complex_lu)(void *factorization, spikelu_lu **lu);
    int (*create_complex_vector)(int32_t size, spikelu_vector **vector);
    int (*borrow_complex_vector)(void *sparse_vector, spikelu_vector **vector);
    int (*complex_vector_set)(spikelu_vector *vector, int32_t count, const int32_t *index, const double *value);
    const double *(*complex_vector_values)(const spikelu_vector *vector);
    int (*complex_set_matrix)(spikelu_lu *lu, const spikelu_csc *matrix);
    int (*complex_ftran_entries)(spikelu_lu *lu, int32_t count, const int32_t *index, const double *value,
                                 spikelu_vector *out, spikelu_vector *also);
    int (*complex_solve)(spikelu_lu *lu, int transposed, const double *b, double *x, int32_t size, int32_t count,
                         int refine);
    int (*complex_update_entries)(spikelu_lu *lu, int32_t position, int32_t count, const int32_t *index,
                                  const double *value);
    int (*complex_add_rows)(spikelu_lu *lu, const spikelu_csc *transposed);
    int (*complex_add_columns)(spikelu_lu *lu, const spikelu_csc *columns);
    int (*complex_replace_row)(spikelu_lu *lu, int32_t i, int32_t count, const int32_t *index, const double *value);
    /* `corner` points to one value. */
    int (*complex_append)(spikelu_lu *lu, int32_t column_count, const int32_t *column_index,
                          const double *column_value, int32_t row_count, const int32_t *row_index,
                          const double *row_value, const double *corner);
    int (*complex_rank_one_update)(spikelu_lu *lu, int32_t u_count, const int32_t *u_index, const double *u_value,
                                   int32_t v_count, const int32_t *v_index, const double *v_value);

    /* Drop rows of A together with their slacks, which have to be basic; or drop columns of A, which must not be.
     * Otherwise the status is SPIKELU_BAD_ARGUMENT. A number may be repeated. The other rows, columns and positions
     * keep their order and close up. */
    int (*delete_rows)(spikelu_lu *lu, const int32_t *rows, int32_t count);
    int (*delete_columns)(spikelu_lu *lu, const int32_t *columns, int32_t count);

    /* The `size` = m diagonal entries of B^-1. After updates, and with SPIKELU_OPTION_BLOCK_TRIANGULAR, this and
     * `slogdet` each cost a separate factorization. */
    int (*inverse_diagonal)(spikelu_lu *lu, double *diagonal, int32_t size);
    int (*complex_inverse_diagonal)(spikelu_lu *lu, double *diagonal, int32_t size);
    /* det B = sign * exp(logarithm). The sign is one value, of modulus 1, and the logarithm is always one double. */
    int (*slogdet)(spikelu_lu *lu, double *sign, double *logarithm);
    int (*complex_slogdet)(spikelu_lu *lu, double *sign, double *logarithm);
    /* For each column u of the m x k matrix U and the same column v of V, solve (B + u v^T) x = b, and leave B as it
     * is. `x` receives k vectors of m values, and does not overlap `b`. `singular` receives k flags; a flagged term has
     * NaN for its vector, and is no failure. After a failure, both hold arbitrary values. */
    int (*solve_rank_one)(spikelu_lu *lu, const double *b, const spikelu_csc *U, const spikelu_csc *V, double *x,
                          char *singular);
    int (*complex_solve_rank_one)(spikelu_lu *lu, const double *b, const spikelu_csc *U, const spikelu_csc *V,
                                  double *x, char *singular);
} spikelu_api;

#ifndef SPIKELU_NO_PYTHON
/* Import spikelu and return its table, which lasts as long as the process, or set an exception and return NULL. */
static inline const spikelu_api *spikelu_import(void) {
    const spikelu_api *api;
    PyObject *package = PyImport_ImportModule("spikelu"); /* PyCapsule_Import would hide why this failed */
    if (!package) return NULL;
    Py_DECREF(package);
    api = (const spikelu_api *)PyCapsule_Import(SPIKELU_CAPSULE, 0);
    if (api && (api->version < SPIKELU_API_VERSION || api->size < sizeof(spikelu_api))) {
        PyErr_Format(PyExc_ImportError, "this module was built for version %d of spikelu's C interface, but the "
                     "installed spikelu has version %zu; upgrade spikelu", SPIKELU_API_VERSION, api->version);
        return NULL;
    }
    return api;
}
#endif

#ifdef __cplusplus
}
#endif

#endif
