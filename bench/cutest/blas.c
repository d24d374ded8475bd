/* Sends MUMPS's matrix kernels to SciPy's BLAS.
 *
 * The casadi package's OpenBLAS is built for processors without AVX, which would handicap IPOPT on
 * large problems. This file is linked ahead of it, so these definitions are found first.
 */
#include <ctype.h>

typedef void gemm(char *, char *, int *, int *, int *, double *, double *, int *, double *, int *, double *,
                  double *, int *);
typedef void trsm(char *, char *, char *, char *, int *, int *, double *, double *, int *, double *, int *);

static gemm *fast_gemm;
static trsm *fast_trsm;

/* Must be called before the first solve. */
void use_blas(gemm *dgemm, trsm *dtrsm) {
    fast_gemm = dgemm;
    fast_trsm = dtrsm;
}

void dgemm_(char *transa, char *transb, int *m, int *n, int *k, double *alpha, double *a, int *lda, double *b,
            int *ldb, double *beta, double *c, int *ldc) {
    fast_gemm(transa, transb, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc);
}

void dtrsm_(char *side, char *uplo, char *transa, char *diag, int *m, int *n, double *alpha, double *a, int *lda,
            double *b, int *ldb) {
    fast_trsm(side, uplo, transa, diag, m, n, alpha, a, lda, b, ldb);
}

/* dgemm on one triangle of c, which SciPy does not export. It goes by panels of columns, and by
 * single columns in the diagonal blocks. */
void dgemmt_(char *uplo, char *transa, char *transb, int *n, int *k, double *alpha, double *a, int *lda, double *b,
             int *ldb, double *beta, double *c, int *ldc) {
    enum { PANEL = 64 };
    int upper = toupper(*uplo) == 'U', one = 1;
    long a_row = toupper(*transa) == 'N' ? 1 : *lda, b_col = toupper(*transb) == 'N' ? *ldb : 1, c_col = *ldc;
    for (int first = 0; first < *n; first += PANEL) {
        int end = first + PANEL < *n ? first + PANEL : *n, width = end - first;
        int row = upper ? 0 : end, rows = upper ? first : *n - end;
        fast_gemm(transa, transb, &rows, &width, k, alpha, a + row * a_row, lda, b + first * b_col, ldb, beta,
                  c + row + first * c_col, ldc);
        for (int col = first; col < end; col++) {
            row = upper ? first : col;
            rows = upper ? col + 1 - first : end - col;
            fast_gemm(transa, transb, &rows, &one, k, alpha, a + row * a_row, lda, b + col * b_col, ldb, beta,
                      c + row + col * c_col, ldc);
        }
    }
}
