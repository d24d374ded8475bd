C     A client of IPOPT's Fortran 77 interface, with the problem of
C     client.c. DDAT has the target, and IDAT counts the iterations and
C     says at which to stop. A failure stops with its own number.
      PROGRAM CLIENT
      IMPLICIT NONE
      INCLUDE 'IpReturnCodes.inc'
      INTEGER*8 HANDLE, IPCREATE
      COMMON /SHARED/ HANDLE
      INTEGER IPSOLVE, IPADDSTROPTION, IPADDNUMOPTION, IPADDINTOPTION
      INTEGER IPOPENOUTPUTFILE, IPSETPROBLEMSCALING, IDAT(2), STATUS
      DOUBLE PRECISION X(2), XL(2), XU(2), GL(1), GU(1), G(1), F, Y(1)
      DOUBLE PRECISION ZL(2), ZU(2), DDAT(2), XSCALE(2), GSCALE(1)
      CHARACTER*20 METHOD
      EXTERNAL EVF, EVG, EVGRAD, EVJAC, EVHESS, WATCH
      DATA XL /-1D20, -1D20/, XU /0.8D0, 1D20/, GL /-1D20/, GU /1D0/
      DATA X /0D0, 0D0/, DDAT /3D0, 4D0/, IDAT /0, 1/
      DATA XSCALE /2D0, 10D0/, GSCALE /1D0/, METHOD /'user-scaling'/

      HANDLE = IPCREATE(0, XL, XU, 1, GL, GU, 2, 2, 1,
     &                  EVF, EVG, EVGRAD, EVJAC, EVHESS)
      IF (HANDLE .NE. 0) STOP 1
      HANDLE = IPCREATE(2, XL, XU, 1, GL, GU, 2, 2, 1,
     &                  EVF, EVG, EVGRAD, EVJAC, EVHESS)
      IF (IPADDINTOPTION(HANDLE, 'print_level  ', 0) .NE. 0) STOP 2
      IF (IPADDNUMOPTION(HANDLE, 'tol', 1D-9) .NE. 0) STOP 3
      IF (IPADDNUMOPTION(HANDLE, 'toll', 1D-9) .EQ. 0) STOP 4
      IF (IPADDSTROPTION(HANDLE, 'nlp_scaling_method', METHOD) .NE. 0)
     &   STOP 5
      IF (IPSETPROBLEMSCALING(HANDLE, 3D0, XSCALE, GSCALE) .NE. 0)
     &   STOP 6
      IF (IPOPENOUTPUTFILE(HANDLE, 'log ', 5) .NE. 0) STOP 7

      CALL IPSETCALLBACK(HANDLE, WATCH)
      STATUS = IPSOLVE(HANDLE, X, G, F, Y, ZL, ZU, IDAT, DDAT)
      IF (STATUS .NE. IP_USER_REQUESTED_STOP .OR. IDAT(1) .NE. 2) STOP 8
      CALL IPUNSETCALLBACK(HANDLE)
      STATUS = IPSOLVE(HANDLE, X, G, F, Y, ZL, ZU, IDAT, DDAT)
      IF (STATUS .NE. IP_SOLVE_SUCCEEDED .OR. IDAT(1) .NE. 2) STOP 9
      WRITE (*, '(A, 7F8.4)') 'solution', X, F, G, Y, ZU
      CALL IPFREE(HANDLE)
      IF (HANDLE .NE. 0) STOP 10
      END

      SUBROUTINE EVF(N, X, NEWX, F, IDAT, DDAT, IERR)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION X(N), IDAT(*), DDAT(*)
      F = (X(1) - DDAT(1))**2 + (X(2) - DDAT(2))**2
      IERR = 0
      END

      SUBROUTINE EVGRAD(N, X, NEWX, GRAD, IDAT, DDAT, IERR)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION X(N), GRAD(N), IDAT(*), DDAT(*)
      GRAD(1) = 2 * (X(1) - DDAT(1))
      GRAD(2) = 2 * (X(2) - DDAT(2))
      IERR = 0
      END

      SUBROUTINE EVG(N, X, NEWX, M, G, IDAT, DDAT, IERR)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION X(N), G(M), IDAT(*), DDAT(*)
      G(1) = X(1)**2 + X(2)**2
      IERR = 0
      END

      SUBROUTINE EVJAC(JOB, N, X, NEWX, M, NZ, IROW, JCOL, VALUES,
     &                 IDAT, DDAT, IERR)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION X(N), IROW(NZ), JCOL(NZ), VALUES(NZ), IDAT(*), DDAT(*)
      DO 10 K = 1, NZ
         IF (JOB .EQ. 0) THEN
            IROW(K) = 1
            JCOL(K) = K
         ELSE
            VALUES(K) = 2 * X(K)
         END IF
   10 CONTINUE
      IERR = 0
      END

      SUBROUTINE EVHESS(JOB, N, X, NEWX, SIGMA, M, Y, NEWY, NZ,
     &                  IROW, JCOL, VALUES, IDAT, DDAT, IERR)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION X(N), Y(M), IROW(NZ), JCOL(NZ), VALUES(NZ)
      DIMENSION IDAT(*), DDAT(*)
      DO 10 K = 1, NZ
         IF (JOB .EQ. 0) THEN
            IROW(K) = K
            JCOL(K) = K
         ELSE
            VALUES(K) = 2 * (SIGMA + Y(1))
         END IF
   10 CONTINUE
      IERR = 0
      END

      SUBROUTINE WATCH(MODE, ITER, F, PRIMAL, DUAL, WEIGHT, DNORM, REG,
     &                 ALPHAD, ALPHAP, NTRIAL, IDAT, DDAT, ISTOP)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      INTEGER*8 HANDLE
      COMMON /SHARED/ HANDLE
      DIMENSION IDAT(*), DDAT(*), X(2), ZL(2), ZU(2), G(1), Y(1)
      DIMENSION SLOPE(2), SPARE(2), BREACH(1)
      IF (ITER .NE. IDAT(1)) STOP 11
      IF (IPGETCURRITERATE(HANDLE, 0, 1, 1, 1, 1, 2, X, ZL, ZU, 1, G, Y)
     &    .NE. 0) STOP 12
      SPARE(1) = 7
      IF (IPGETCURRVIOLATIONS(HANDLE, 0, 0, 0, 1, 1, 2, SPARE, SPARE,
     &    SPARE, SPARE, SLOPE, 1, BREACH, SPARE) .NE. 0) STOP 13
      ERROR = ABS(F - (X(1) - 3)**2 - (X(2) - 4)**2) + ABS(SPARE(1) - 7)
     &      + ABS(SLOPE(2) - 2 * (X(2) - 4) - 2 * X(2) * Y(1))
     &      + ABS(BREACH(1) - MAX(0D0, G(1) - 1))
      IF (ERROR .GT. 1D-7) STOP 14
      IDAT(1) = ITER + 1
      IF (ITER .EQ. IDAT(2)) ISTOP = 1
      END
