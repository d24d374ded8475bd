! Hock-Schittkowski problem 71, in one call:
!
!     minimise    x1 x4 (x1 + x2 + x3) + x3
!     subject to  x1 x2 x3 x4 >= 25,  x'x = 40,  1 <= x <= 5
!
! gfortran $(pkg-config --variable=fortran_module gawain) hs71.f90 $(pkg-config --libs gawain)
module hs71_functions
  use, intrinsic :: iso_fortran_env, only: dp => real64
  implicit none
contains
  subroutine objective(x, f, flag)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: f
    integer, intent(inout) :: flag ! positive rejects the point, and negative stops the solve

    f = x(1) * x(4) * sum(x(1:3)) + x(3)
    flag = 0
  end subroutine

  subroutine gradient(x, g, flag)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: g(:)
    integer, intent(inout) :: flag

    g = [x(4) * (x(1) + sum(x(1:3))), x(1) * x(4), x(1) * x(4) + 1, x(1) * sum(x(1:3))]
    flag = 0
  end subroutine

  subroutine constraints(x, c, flag)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: c(:)
    integer, intent(inout) :: flag

    c = [product(x), sum(x**2)]
    flag = 0
  end subroutine

  subroutine jacobian(x, j, flag)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: j(:, :)
    integer, intent(inout) :: flag

    j(1, :) = product(x) / x ! the bounds keep x away from zero
    j(2, :) = 2 * x
    flag = 0
  end subroutine
end module

program hs71
  use gawain
  use hs71_functions
  implicit none
  real(dp) :: x(4) = [1, 5, 5, 1]
  type(gawain_result) :: result

  call gawain_minimize(objective, x, result, gradient, lower=spread(1.0_dp, 1, 4), upper=spread(5.0_dp, 1, 4), &
                       constraints=constraints, jacobian=jacobian, &
                       c_lower=[25.0_dp, 40.0_dp], c_upper=[gawain_infinity, 40.0_dp])
  print '(a)', result%message
  if (result%status /= gawain_success) error stop 1
  print '(a, f0.7)', 'f = ', result%f
  print '(a, 4f8.5)', 'x =', x
end program
