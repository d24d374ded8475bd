! Gawain: smooth nonlinear optimisation. Fortran 2008. SPDX-License-Identifier: BSD-3-Clause
!
! Compile this file with your program, link with -lgawain, and `use gawain`.
! Indices count from 1, and matrices are ordinary arrays. The rest is as gawain.h describes.

! The C functions. Private to this file: only the module gawain is a supported interface.
module gawain_bindings
  use, intrinsic :: iso_c_binding
  implicit none

  ! The arrays of a result, and the sizes of a state and of the summary.
  enum, bind(c)
    enumerator :: of_summary, of_x, of_gradient, of_c, of_y, of_z, of_jacobian, of_history, of_steps, of_changes
    enumerator :: of_inverse_hessian, of_lagrangian_gradient, of_covariance, of_residuals, of_residual_jacobian, of_weights
    enumerator :: state_size = 7, summary_size = 13, the_objective = -100
  end enum

  interface
    pure integer(c_size_t) function strlen(text) bind(c, name='strlen')
      import
      type(c_ptr), value :: text
    end function
    pure type(c_ptr) function c_version() bind(c, name='gawain_version')
      import
    end function
    pure type(c_ptr) function c_code_text(code) bind(c, name='gawain_code_text')
      import
      integer(c_int), value :: code
    end function
    integer(c_int) function c_problem_create(n, x0, problem) bind(c, name='gawain_problem_create')
      import
      integer(c_int), value :: n
      real(c_double), intent(in) :: x0(*)
      type(c_ptr), intent(out) :: problem
    end function
    integer(c_int) function c_problem_free(problem) bind(c, name='gawain_problem_free')
      import
      type(c_ptr), value :: problem
    end function
    type(c_ptr) function c_problem_error(problem) bind(c, name='gawain_problem_error')
      import
      type(c_ptr), value :: problem
    end function
    integer(c_int) function c_set_start(problem, x0) bind(c, name='gawain_set_start')
      import
      type(c_ptr), value :: problem
      real(c_double), intent(in) :: x0(*)
    end function
    integer(c_int) function c_set_bounds(problem, lower, upper) bind(c, name='gawain_set_bounds')
      import
      type(c_ptr), value :: problem, lower, upper
    end function
    integer(c_int) function c_set_objective(problem, objective, gradient, user) bind(c, name='gawain_set_objective')
      import
      type(c_ptr), value :: problem, user
      type(c_funptr), value :: objective, gradient
    end function
    integer(c_int) function c_set_residuals(problem, m, residuals, jacobian, user) bind(c, name='gawain_set_residuals')
      import
      type(c_ptr), value :: problem, user
      integer(c_int), value :: m
      type(c_funptr), value :: residuals, jacobian
    end function
    integer(c_int) function c_set_loss(problem, loss, user) bind(c, name='gawain_set_loss')
      import
      type(c_ptr), value :: problem, user
      type(c_funptr), value :: loss
    end function
    integer(c_int) function c_set_scale(problem, scale) bind(c, name='gawain_set_scale')
      import
      type(c_ptr), value :: problem, scale
    end function
    integer(c_int) function c_add_constraints(problem, m, lower, upper, constraints, jacobian, user) &
        bind(c, name='gawain_add_constraints')
      import
      type(c_ptr), value :: problem, user
      integer(c_int), value :: m
      real(c_double), intent(in) :: lower(*), upper(*)
      type(c_funptr), value :: constraints, jacobian
    end function
    integer(c_int) function c_add_linear_constraints(problem, m, lower, upper, entries, rows, cols, base, values) &
        bind(c, name='gawain_add_linear_constraints')
      import
      type(c_ptr), value :: problem, rows, cols
      integer(c_int), value :: m, entries, base
      real(c_double), intent(in) :: lower(*), upper(*), values(*)
    end function
    integer(c_int) function c_set_constraint_limits(problem, block, lower, upper) &
        bind(c, name='gawain_set_constraint_limits')
      import
      type(c_ptr), value :: problem
      integer(c_int), value :: block
      real(c_double), intent(in) :: lower(*), upper(*)
    end function
    integer(c_int) function c_set_jacobian_pattern(problem, block, entries, rows, cols, base) &
        bind(c, name='gawain_set_jacobian_pattern')
      import
      type(c_ptr), value :: problem
      integer(c_int), value :: block, entries, base
      integer(c_int), intent(in) :: rows(*), cols(*)
    end function
    integer(c_int) function c_set_jacobian_products(problem, block, forward, backward, user) &
        bind(c, name='gawain_set_jacobian_products')
      import
      type(c_ptr), value :: problem, user
      integer(c_int), value :: block
      type(c_funptr), value :: forward, backward
    end function
    integer(c_int) function c_set_keep_feasible(problem, block, flags) bind(c, name='gawain_set_keep_feasible')
      import
      type(c_ptr), value :: problem
      integer(c_int), value :: block
      integer(c_int), intent(in) :: flags(*)
    end function
    integer(c_int) function c_set_hessian(problem, hessian, times, user) bind(c, name='gawain_set_hessian')
      import
      type(c_ptr), value :: problem, user
      type(c_funptr), value :: hessian, times
    end function
    integer(c_int) function c_set_hessian_pattern(problem, entries, rows, cols, base) &
        bind(c, name='gawain_set_hessian_pattern')
      import
      type(c_ptr), value :: problem
      integer(c_int), value :: entries, base
      integer(c_int), intent(in) :: rows(*), cols(*)
    end function
    integer(c_int) function c_set_omitted_from_hessian(problem, block, omitted) &
        bind(c, name='gawain_set_omitted_from_hessian')
      import
      type(c_ptr), value :: problem
      integer(c_int), value :: block, omitted
    end function
    integer(c_int) function c_set_differences(problem, block, central, steps, relative, absolute) &
        bind(c, name='gawain_set_differences')
      import
      type(c_ptr), value :: problem, relative, absolute
      integer(c_int), value :: block, central, steps
    end function
    integer(c_int) function c_set_warm_start(problem, m, y, mu) bind(c, name='gawain_set_warm_start')
      import
      type(c_ptr), value :: problem, y
      integer(c_int), value :: m
      real(c_double), value :: mu
    end function
    integer(c_int64_t) function c_learnt(problem, out, capacity) bind(c, name='gawain_learnt')
      import
      type(c_ptr), value :: problem
      real(c_double), intent(out) :: out(*)
      integer(c_int64_t), value :: capacity
    end function
    integer(c_int) function c_set_learnt(problem, entries, learnt) bind(c, name='gawain_set_learnt')
      import
      type(c_ptr), value :: problem
      integer(c_int), value :: entries
      real(c_double), intent(in) :: learnt(*)
    end function
    integer(c_int) function c_set_objective_batch(problem, batch, user) bind(c, name='gawain_set_objective_batch')
      import
      type(c_ptr), value :: problem, user
      type(c_funptr), value :: batch
    end function
    integer(c_int) function c_set_progress(problem, progress, user) bind(c, name='gawain_set_progress')
      import
      type(c_ptr), value :: problem, user
      type(c_funptr), value :: progress
    end function
    integer(c_int) function c_set_log(problem, printer, user) bind(c, name='gawain_set_log')
      import
      type(c_ptr), value :: problem, user
      type(c_funptr), value :: printer
    end function
    integer(c_int) function c_set_option(problem, name, text) bind(c, name='gawain_set_option')
      import
      type(c_ptr), value :: problem
      character(kind=c_char), intent(in) :: name(*), text(*)
    end function
    integer(c_int) function c_set_option_number(problem, name, number) bind(c, name='gawain_set_option_number')
      import
      type(c_ptr), value :: problem
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), value :: number
    end function
    integer(c_int) function c_solve(problem, result) bind(c, name='gawain_solve')
      import
      type(c_ptr), value :: problem
      type(c_ptr), intent(out) :: result
    end function
    integer(c_int) function c_sensitivity(problem, lower, upper, c_lower, c_upper, gradient, c, dx, dy, dz) &
        bind(c, name='gawain_sensitivity')
      import
      type(c_ptr), value :: problem, lower, upper, c_lower, c_upper, gradient, c
      real(c_double), intent(out) :: dx(*), dy(*), dz(*)
    end function
    integer(c_int) function c_cancel(problem) bind(c, name='gawain_cancel')
      import
      type(c_ptr), value :: problem
    end function
    integer(c_int) function c_check_derivatives(problem, report, user) bind(c, name='gawain_check_derivatives')
      import
      type(c_ptr), value :: problem, user
      type(c_funptr), value :: report
    end function
    integer(c_int64_t) function c_result_array(result, which, values, capacity) bind(c, name='gawain_result_array')
      import
      type(c_ptr), value :: result
      integer(c_int), value :: which
      real(c_double), intent(out) :: values(*)
      integer(c_int64_t), value :: capacity
    end function
    integer(c_int64_t) function c_result_pattern(result, base, rows, cols, capacity) &
        bind(c, name='gawain_result_pattern')
      import
      type(c_ptr), value :: result
      integer(c_int), value :: base
      integer(c_int), intent(out) :: rows(*), cols(*)
      integer(c_int64_t), value :: capacity
    end function
    type(c_ptr) function c_result_message(result) bind(c, name='gawain_result_message')
      import
      type(c_ptr), value :: result
    end function
    type(c_ptr) function c_result_method(result) bind(c, name='gawain_result_method')
      import
      type(c_ptr), value :: result
    end function
    integer(c_int) function c_result_certificate(result, gain, feasible) bind(c, name='gawain_result_certificate')
      import
      type(c_ptr), value :: result
      real(c_double), intent(out) :: gain
      integer(c_int), intent(out) :: feasible
    end function
    integer(c_int) function c_result_fit(result, variance) bind(c, name='gawain_result_fit')
      import
      type(c_ptr), value :: result
      real(c_double), intent(out) :: variance
    end function
    integer(c_int) function c_result_free(result) bind(c, name='gawain_result_free')
      import
      type(c_ptr), value :: result
    end function
  end interface

contains

  ! No function in this file returns a deferred-length string: gfortran keeps that length in static
  ! memory, where threads would overwrite it.
  function from_c(pointer) result(text)
    type(c_ptr), intent(in) :: pointer
    character(strlen(pointer)) :: text
    character(kind=c_char), pointer :: letters(:)

    call c_f_pointer(pointer, letters, [len(text)])
    if (len(text) > 0) text = transfer(letters, text)
  end function

  ! Copies a message of the library, and rewrites "constraints[0] row 2" as "constraints(1) row 3".
  subroutine read_message(pointer, text)
    type(c_ptr), value :: pointer
    character(:), allocatable, intent(out) :: text
    character(12) :: digits
    integer :: at, last, number

    text = from_c(pointer) // ' '
    do at = len(text) - 1, 2, -1
      if (text(at - 1:at - 1) /= '[' .and. text(max(1, at - 6):at - 1) /= '] row ') cycle
      last = at + verify(text(at:), '0123456789') - 2
      if (last < at .or. last > at + 8) cycle
      if (text(at - 1:at - 1) == '[' .and. text(last + 1:last + 1) /= ']') cycle ! an interval
      read (text(at:last), *) number
      write (digits, '(i0)') number + 1
      if (text(last + 1:last + 1) == ']') then
        text = text(:at - 2) // '(' // trim(digits) // ')' // text(last + 2:)
      else
        text = text(:at - 1) // trim(digits) // text(last + 1:)
      end if
    end do
    text = trim(text)
  end subroutine

  ! The address of an array, or null if it is absent or empty.
  type(c_ptr) function address(array)
    real(c_double), intent(in), optional, contiguous, target :: array(:)

    address = c_null_ptr
    if (.not. present(array)) return
    if (size(array) > 0) address = c_loc(array)
  end function

  function fetch(handle, which) result(values)
    type(c_ptr), intent(in) :: handle
    integer(c_int), intent(in) :: which
    real(c_double), allocatable :: values(:)
    real(c_double) :: none(0)
    integer(c_int64_t) :: length

    length = c_result_array(handle, which, none, 0_c_int64_t)
    allocate (values(length))
    length = c_result_array(handle, which, values, length)
  end function
end module

! The user's procedures, and the C callbacks that call them. Private to this file.
module gawain_callbacks
  use gawain_bindings
  implicit none

  type :: gawain_state
    real(c_double) :: f = 0, optimality = 0, violation = 0, mu = 0
    integer :: iterations = 0, inner = 0, evaluations = 0
  end type

  ! A wrong entry of a derivative. block is 0 for the objective or the residuals, and row is 0 for a vector.
  type :: gawain_mismatch
    character(32) :: derivative
    integer :: block, row, col
    real(c_double) :: given, estimate
  end type

  ! flag is 0 on entry. Make it positive to reject the point, or negative to stop the solve.
  abstract interface
    subroutine gawain_objective(x, f, flag)
      import
      real(c_double), intent(in) :: x(:)
      real(c_double), intent(out) :: f
      integer, intent(inout) :: flag
    end subroutine
    ! A gradient, the constraints, the residuals, or the values of a sparse Jacobian.
    subroutine gawain_vector(x, values, flag)
      import
      real(c_double), intent(in) :: x(:)
      real(c_double), intent(out) :: values(:)
      integer, intent(inout) :: flag
    end subroutine
    ! jacobian(i, j) is the derivative of c(i), or of residual i, in x(j).
    subroutine gawain_jacobian(x, jacobian, flag)
      import
      real(c_double), intent(in) :: x(:)
      real(c_double), intent(out) :: jacobian(:, :)
      integer, intent(inout) :: flag
    end subroutine
    subroutine gawain_jacobian_product(x, v, out, flag)
      import
      real(c_double), intent(in) :: x(:), v(:)
      real(c_double), intent(out) :: out(:)
      integer, intent(inout) :: flag
    end subroutine
    ! The Hessian of sigma f + y'c. Only hessian(i, j) with i >= j is read.
    subroutine gawain_hessian(x, sigma, y, hessian, flag)
      import
      real(c_double), intent(in) :: x(:), sigma, y(:)
      real(c_double), intent(out) :: hessian(:, :)
      integer, intent(inout) :: flag
    end subroutine
    subroutine gawain_sparse_hessian(x, sigma, y, values, flag)
      import
      real(c_double), intent(in) :: x(:), sigma, y(:)
      real(c_double), intent(out) :: values(:)
      integer, intent(inout) :: flag
    end subroutine
    subroutine gawain_hessian_product(x, sigma, y, v, out, flag)
      import
      real(c_double), intent(in) :: x(:), sigma, y(:), v(:)
      real(c_double), intent(out) :: out(:)
      integer, intent(inout) :: flag
    end subroutine
    subroutine gawain_batch(points, values, flag)
      import
      real(c_double), intent(in) :: points(:, :) ! one in each column
      real(c_double), intent(out) :: values(:)
      integer, intent(inout) :: flag
    end subroutine
    subroutine gawain_residual_batch(points, residuals, flag)
      import
      real(c_double), intent(in) :: points(:, :)
      real(c_double), intent(out) :: residuals(:, :) ! a column for each point
      integer, intent(inout) :: flag
    end subroutine
    ! z is (residuals / loss_scale)**2. The columns of rho are its losses, and their first and second derivatives.
    subroutine gawain_loss(z, rho, flag)
      import
      real(c_double), intent(in) :: z(:)
      real(c_double), intent(out) :: rho(:, :)
      integer, intent(inout) :: flag
    end subroutine
    subroutine gawain_progress(x, y, state, flag)
      import
      real(c_double), intent(in) :: x(:), y(:)
      type(gawain_state), intent(in) :: state
      integer, intent(inout) :: flag
    end subroutine
    subroutine gawain_log(line)
      character(*), intent(in) :: line
    end subroutine
  end interface

  ! What one setter was given. C holds its address as the user pointer.
  type :: procedures
    procedure(gawain_objective), pointer, nopass :: objective => null()
    procedure(gawain_vector), pointer, nopass :: gradient => null(), constraints => null(), sparse_jacobian => null()
    procedure(gawain_jacobian), pointer, nopass :: jacobian => null()
    procedure(gawain_jacobian_product), pointer, nopass :: forward => null(), backward => null()
    procedure(gawain_hessian), pointer, nopass :: hessian => null()
    procedure(gawain_sparse_hessian), pointer, nopass :: sparse_hessian => null()
    procedure(gawain_hessian_product), pointer, nopass :: hessian_product => null()
    procedure(gawain_batch), pointer, nopass :: batch => null()
    procedure(gawain_residual_batch), pointer, nopass :: residual_batch => null()
    integer :: residuals = 0 ! at each point of that batch, which C does not pass
    procedure(gawain_loss), pointer, nopass :: loss => null()
    procedure(gawain_progress), pointer, nopass :: progress => null()
    procedure(gawain_log), pointer, nopass :: printer => null()
    type(gawain_mismatch), allocatable :: mismatches(:)
    type(procedures), pointer :: next => null()
  end type

contains

  type(gawain_state) function state_of(values)
    real(c_double), intent(in) :: values(state_size)

    state_of = gawain_state(values(1), values(2), values(3), values(4), nint(values(5)), nint(values(6)), nint(values(7)))
  end function

  recursive integer(c_int) function on_objective(n, x, f, user) bind(c, name='')
    integer(c_int), value :: n
    real(c_double), intent(in) :: x(n)
    real(c_double), intent(out) :: f
    type(c_ptr), value :: user
    type(procedures), pointer :: given
    integer :: flag

    call c_f_pointer(user, given)
    flag = 0
    call given%objective(x, f, flag)
    on_objective = int(flag, c_int)
  end function

  recursive integer(c_int) function on_gradient(n, x, gradient, user) bind(c, name='')
    integer(c_int), value :: n
    real(c_double), intent(in) :: x(n)
    real(c_double), intent(out) :: gradient(n)
    type(c_ptr), value :: user
    type(procedures), pointer :: given
    integer :: flag

    call c_f_pointer(user, given)
    flag = 0
    call given%gradient(x, gradient, flag)
    on_gradient = int(flag, c_int)
  end function

  recursive integer(c_int) function on_constraints(n, x, m, c, user) bind(c, name='')
    integer(c_int), value :: n, m
    real(c_double), intent(in) :: x(n)
    real(c_double), intent(out) :: c(m)
    type(c_ptr), value :: user
    type(procedures), pointer :: given
    integer :: flag

    call c_f_pointer(user, given)
    flag = 0
    call given%constraints(x, c, flag)
    on_constraints = int(flag, c_int)
  end function

  recursive integer(c_int) function on_jacobian(n, x, entries, by_rows, user) bind(c, name='')
    integer(c_int), value :: n, entries
    real(c_double), intent(in) :: x(n)
    real(c_double), intent(out) :: by_rows(n, entries / n)
    real(c_double), allocatable :: jacobian(:, :)
    type(c_ptr), value :: user
    type(procedures), pointer :: given
    integer :: flag

    call c_f_pointer(user, given)
    flag = 0
    allocate (jacobian(entries / n, n), source=0.0_c_double)
    call given%jacobian(x, jacobian, flag)
    by_rows = transpose(jacobian)
    on_jacobian = int(flag, c_int)
  end function

  recursive integer(c_int) function on_sparse_jacobian(n, x, entries, values, user) bind(c, name='')
    integer(c_int), value :: n, entries
    real(c_double), intent(in) :: x(n)
    real(c_double), intent(out) :: values(entries)
    type(c_ptr), value :: user
    type(procedures), pointer :: given
    integer :: flag

    call c_f_pointer(user, given)
    flag = 0
    call given%sparse_jacobian(x, values, flag)
    on_sparse_jacobian = int(flag, c_int)
  end function

  recursive integer(c_int) function on_forward(n, x, m, v, out, user) bind(c, name='')
    integer(c_int), value :: n, m
    real(c_double), intent(in) :: x(n), v(n)
    real(c_double), intent(out) :: out(m)
    type(c_ptr), value :: user
    type(procedures), pointer :: given
    integer :: flag

    call c_f_pointer(user, given)
    flag = 0
    call given%forward(x, v, out, flag)
    on_forward = int(flag, c_int)
  end function

  recursive integer(c_int) function on_backward(n, x, m, v, out, user) bind(c, name='')
    integer(c_int), value :: n, m
    real(c_double), intent(in) :: x(n), v(m)
    real(c_double), intent(out) :: out(n)
    type(c_ptr), value :: user
    type(procedures), pointer :: given
    integer :: flag

    call c_f_pointer(user, given)
    flag = 0
    call given%backward(x, v, out, flag)
    on_backward = int(flag, c_int)
  end function

  recursive integer(c_int) function on_hessian(n, x, sigma, m, y, entries, values, user) bind(c, name='')
    integer(c_int), value :: n, m, entries
    real(c_double), value :: sigma
    real(c_double), intent(in) :: x(n), y(m)
    real(c_double), intent(out) :: values(n, entries / n)
    type(c_ptr), value :: user
    type(procedures), pointer :: given
    integer :: flag, j

    call c_f_pointer(user, given)
    flag = 0
    values = 0
    call given%hessian(x, sigma, y, values, flag)
    do j = 1, n - 1 ! the lower triangle by rows is the upper one by columns
      values(j, j + 1:) = values(j + 1:, j)
    end do
    on_hessian = int(flag, c_int)
  end function

  recursive integer(c_int) function on_sparse_hessian(n, x, sigma, m, y, entries, values, user) bind(c, name='')
    integer(c_int), value :: n, m, entries
    real(c_double), value :: sigma
    real(c_double), intent(in) :: x(n), y(m)
    real(c_double), intent(out) :: values(entries)
    type(c_ptr), value :: user
    type(procedures), pointer :: given
    integer :: flag

    call c_f_pointer(user, given)
    flag = 0
    call given%sparse_hessian(x, sigma, y, values, flag)
    on_sparse_hessian = int(flag, c_int)
  end function

  recursive integer(c_int) function on_hessian_product(n, x, sigma, m, y, v, out, user) bind(c, name='')
    integer(c_int), value :: n, m
    real(c_double), value :: sigma
    real(c_double), intent(in) :: x(n), y(m), v(n)
    real(c_double), intent(out) :: out(n)
    type(c_ptr), value :: user
    type(procedures), pointer :: given
    integer :: flag

    call c_f_pointer(user, given)
    flag = 0
    call given%hessian_product(x, sigma, y, v, out, flag)
    on_hessian_product = int(flag, c_int)
  end function

  recursive integer(c_int) function on_batch(n, count, points, values, user) bind(c, name='')
    integer(c_int), value :: n, count
    real(c_double), intent(in) :: points(n, count)
    real(c_double), intent(out) :: values(count)
    type(c_ptr), value :: user
    type(procedures), pointer :: given
    integer :: flag

    call c_f_pointer(user, given)
    flag = 0
    call given%batch(points, values, flag)
    on_batch = int(flag, c_int)
  end function

  recursive integer(c_int) function on_residual_batch(n, count, points, values, user) bind(c, name='')
    integer(c_int), value :: n, count
    real(c_double), intent(in) :: points(n, count)
    type(c_ptr), value :: values, user
    real(c_double), pointer :: residuals(:, :)
    type(procedures), pointer :: given
    integer :: flag

    call c_f_pointer(user, given)
    call c_f_pointer(values, residuals, [given%residuals, int(count)])
    flag = 0
    call given%residual_batch(points, residuals, flag)
    on_residual_batch = int(flag, c_int)
  end function

  recursive integer(c_int) function on_loss(m, z, rho, user) bind(c, name='')
    integer(c_int), value :: m
    real(c_double), intent(in) :: z(m)
    real(c_double), intent(out) :: rho(m, 3)
    type(c_ptr), value :: user
    type(procedures), pointer :: given
    integer :: flag

    call c_f_pointer(user, given)
    flag = 0
    call given%loss(z, rho, flag)
    on_loss = int(flag, c_int)
  end function

  recursive integer(c_int) function on_progress(n, x, m, y, state, user) bind(c, name='')
    integer(c_int), value :: n, m
    real(c_double), intent(in) :: x(n), y(m), state(state_size)
    type(c_ptr), value :: user
    type(procedures), pointer :: given
    integer :: flag

    call c_f_pointer(user, given)
    flag = 0
    call given%progress(x, y, state_of(state), flag)
    on_progress = int(flag, c_int)
  end function

  recursive integer(c_int) function on_log(line, user) bind(c, name='')
    type(c_ptr), value :: line
    character(:), allocatable :: text
    type(c_ptr), value :: user
    type(procedures), pointer :: given

    call c_f_pointer(user, given)
    call read_message(line, text)
    call given%printer(text)
    on_log = 0
  end function

  recursive integer(c_int) function on_mismatch(derivative, block, row, col, entry, estimate, sentence, user) &
      bind(c, name='')
    integer(c_int), value :: block, row, col
    real(c_double), value :: entry, estimate
    type(c_ptr), value :: derivative, sentence
    character(32) :: name
    type(c_ptr), value :: user
    type(procedures), pointer :: given

    call c_f_pointer(user, given)
    name = from_c(derivative)
    given%mismatches = [given%mismatches, gawain_mismatch(name, max(block + 1, 0), row + 1, col + 1, entry, estimate)]
    on_mismatch = merge(0, -1, c_associated(sentence))
  end function
end module

module gawain
  use gawain_callbacks
  implicit none
  private

  public :: gawain_minimize, gawain_version, gawain_code_text, gawain_state, gawain_mismatch
  public :: gawain_objective, gawain_vector, gawain_jacobian, gawain_jacobian_product, gawain_hessian, &
            gawain_sparse_hessian, gawain_hessian_product, gawain_batch, gawain_progress, gawain_log, &
            gawain_residual_batch, gawain_loss

  integer, parameter, public :: gawain_success = 0, gawain_iteration_limit = 1, gawain_evaluation_limit = 2, &
    gawain_time_limit = 3, gawain_infeasible = 4, gawain_unbounded = 5, gawain_stalled = 6, gawain_stopped = 7, &
    gawain_evaluation_failed = 8
  integer, parameter, public :: gawain_error_argument = -1, gawain_error_handle = -2, gawain_error_busy = -3, &
    gawain_error_memory = -4, gawain_error_file = -5, gawain_error_fork = -6, gawain_error_internal = -7, &
    gawain_error_interrupted = -8, gawain_error_degenerate = -9
  integer, parameter, public :: gawain_no_certificate = 0, gawain_first_order = 1, gawain_second_order = 2, &
    gawain_kink = 3

  ! A limit of this magnitude or more is no limit.
  real(c_double), parameter, public :: gawain_infinity = 1e20_c_double

  ! The best point found. After an error, status is negative and only message is allocated.
  type, extends(gawain_state), public :: gawain_result
    integer :: status = gawain_error_handle
    character(:), allocatable :: message, method
    real(c_double), allocatable :: x(:), gradient(:), c(:)
    real(c_double), allocatable :: y(:), z(:) ! multipliers of the constraints and of the bounds
    real(c_double), allocatable :: jacobian(:)
    integer, allocatable :: jacobian_rows(:), jacobian_cols(:)
    real(c_double), allocatable :: steps(:, :), gradient_changes(:, :) ! a secant pair in each column
    type(gawain_state), allocatable :: history(:)
    integer :: gradient_calls = 0, constraint_calls = 0, jacobian_calls = 0, hessian_calls = 0
    real(c_double), allocatable :: lagrangian_gradient(:)
    integer :: certificate = gawain_no_certificate ! what was proved of x
    real(c_double) :: gain = 0 ! by how much f is estimated to lie above the nearby minimum; +infinity if that is unknown
    logical :: feasible = .false. ! x meets every limit, whatever the status
    real(c_double), allocatable :: covariance(:, :) ! n by n after a success with that option; 0 by 0 if it is unknown
    ! The rest belongs to a fit. An array that does not apply is empty.
    real(c_double), allocatable :: residuals(:), residual_weights(:)
    real(c_double), allocatable :: residual_jacobian(:, :), sparse_residual_jacobian(:) ! m by n, or at the pattern
    logical :: vanished = .false. ! the solve has succeeded at a root of the residuals
    real(c_double) :: variance = 0 ! of a residual; NaN with no covariance
    real(c_double), allocatable :: learnt(:) ! the quasi-Newton matrix and the steps of differences, for set_warm_start
  end type

  ! A setter that fails sets stat to a negative code, and error() names the cause. If stat is
  ! absent, solve reports that failure instead of solving another problem than the one meant.
  type, public :: gawain_problem
    private
    type(c_ptr) :: handle = c_null_ptr
    integer :: n = 0
    integer, allocatable :: block_rows(:)
    integer :: residuals = 0 ! unless the problem is a fit
    logical :: has_hessian_pattern = .false., has_residual_pattern = .false.
    type(procedures), pointer :: kept => null()
    integer :: unreported = 0
    character(:), allocatable :: cause
  contains
    procedure :: free => free_problem
    procedure :: create, error, solve, sensitivity, cancel, check_derivatives
    procedure :: set_start, set_bounds, set_objective, set_objective_batch, set_warm_start, set_progress, set_log
    procedure :: set_residuals, set_sparse_residuals, set_matrix_free_residuals, set_residual_batch, set_loss, set_scale
    procedure :: add_constraints, add_sparse_constraints, add_matrix_free_constraints
    procedure :: set_constraint_limits, set_keep_feasible, set_differences
    procedure :: set_hessian, set_sparse_hessian, set_omitted_from_hessian
    procedure, private :: add_dense_linear, add_sparse_linear, set_text, set_real, set_single, set_integer, set_logical
    generic :: add_linear_constraints => add_dense_linear, add_sparse_linear
    generic :: set_option => set_text, set_real, set_single, set_integer, set_logical
  end type

contains

  function gawain_version() result(text)
    character(strlen(c_version())) :: text

    text = from_c(c_version())
  end function

  function gawain_code_text(code) result(text)
    integer, intent(in) :: code
    character(strlen(c_code_text(int(code, c_int)))) :: text

    text = from_c(c_code_text(int(code, c_int)))
  end function

  ! Solves a small dense problem in one call. x holds the start and receives the best point.
  recursive subroutine gawain_minimize(objective, x, result, gradient, lower, upper, constraints, c_lower, c_upper, &
                                       jacobian, hessian)
    procedure(gawain_objective) :: objective
    real(c_double), intent(inout) :: x(:)
    type(gawain_result), intent(out) :: result
    procedure(gawain_vector), optional :: gradient, constraints
    real(c_double), intent(in), optional :: lower(:), upper(:), c_lower(:), c_upper(:)
    procedure(gawain_jacobian), optional :: jacobian
    procedure(gawain_hessian), optional :: hessian
    type(gawain_problem) :: problem

    call problem%create(x)
    call problem%set_bounds(lower, upper)
    call problem%set_objective(objective, gradient)
    call problem%set_hessian(hessian)
    if (present(constraints) .and. present(c_lower) .and. present(c_upper)) then
      call problem%add_constraints(c_lower, c_upper, constraints, jacobian)
    else if (present(constraints) .or. present(c_lower) .or. present(c_upper) .or. present(jacobian)) then
      call fail(problem, gawain_error_argument, 'constraints, c_lower and c_upper must be given together')
    end if
    call problem%solve(result)
    if (result%status >= 0) x = result%x
    call problem%free()
  end subroutine

  ! ---- Errors ----

  subroutine fail(self, code, cause, stat)
    class(gawain_problem), intent(inout) :: self
    integer, intent(in) :: code
    character(*), intent(in) :: cause
    integer, intent(out), optional :: stat

    if (present(stat)) stat = code
    if (self%unreported /= 0) return
    self%cause = cause
    if (.not. present(stat)) self%unreported = code
  end subroutine

  ! Passes on the outcome of a C function.
  subroutine check(self, code, stat)
    class(gawain_problem), intent(inout) :: self
    integer(c_int), intent(in) :: code
    integer, intent(out), optional :: stat
    character(:), allocatable :: cause

    if (present(stat)) stat = 0
    if (code >= 0) return
    call read_message(c_problem_error(self%handle), cause)
    call fail(self, int(code), cause, stat)
  end subroutine

  ! C cannot see the size of an array, so sizes are checked here.
  logical function wrong_size(self, name, actual, expected, stat)
    class(gawain_problem), intent(inout) :: self
    character(*), intent(in) :: name
    integer, intent(in) :: actual, expected
    integer, intent(out), optional :: stat
    character(100) :: cause

    wrong_size = actual /= expected
    if (.not. wrong_size) return
    if (c_associated(self%handle)) then
      write (cause, '(a, " has ", i0, " entries, expected ", i0)') name, actual, expected
      call fail(self, gawain_error_argument, trim(cause), stat)
    else
      call fail(self, gawain_error_handle, gawain_code_text(gawain_error_handle), stat)
    end if
  end function

  ! For a pattern that is set after its function, since that cannot be taken back.
  logical function any_outside(self, name, indices, last, stat)
    class(gawain_problem), intent(inout) :: self
    character(*), intent(in) :: name
    integer, intent(in) :: indices(:), last
    integer, intent(out), optional :: stat
    character(100) :: cause
    integer :: k

    k = findloc(indices < 1 .or. indices > last, .true., dim=1)
    any_outside = k > 0 .and. c_associated(self%handle)
    if (.not. any_outside) return
    write (cause, '(a, "(", i0, ") is ", i0, ": it must lie between 1 and ", i0)') name, k, indices(k), last
    call fail(self, gawain_error_argument, trim(cause), stat)
  end function

  ! Blocks count from 1, in the order added. With first = 0, block 0 is the objective.
  logical function wrong_block(self, block, first, stat)
    class(gawain_problem), intent(inout) :: self
    integer, intent(in) :: block, first
    integer, intent(out), optional :: stat
    character(100) :: cause

    wrong_block = block < first .or. block > blocks(self)
    if (.not. wrong_block) return
    write (cause, '("block is ", i0, ", but the problem has ", i0, " blocks of constraints")') block, blocks(self)
    call fail(self, gawain_error_argument, trim(cause), stat)
  end function

  pure integer function cause_length(self)
    class(gawain_problem), intent(in) :: self

    cause_length = 0
    if (allocated(self%cause)) cause_length = len(self%cause)
  end function

  function error(self) result(text)
    class(gawain_problem), intent(in) :: self
    character(cause_length(self)) :: text

    text = ''
    if (allocated(self%cause)) text = self%cause
  end function

  ! ---- The problem ----

  subroutine create(self, x0, stat)
    class(gawain_problem), intent(inout) :: self
    real(c_double), intent(in) :: x0(:)
    integer, intent(out), optional :: stat
    integer :: code

    call self%free()
    if (present(stat)) stat = 0
    if (c_associated(self%handle)) then
      call check(self, int(gawain_error_busy, c_int), stat)
    else if (size(x0) == 0) then
      call fail(self, gawain_error_argument, 'x0 is empty: a problem needs at least one variable', stat)
    else
      self%n = size(x0)
      code = c_problem_create(size(x0, kind=c_int), x0, self%handle)
      if (code < 0) call fail(self, code, gawain_code_text(code), stat)
    end if
  end subroutine

  ! Does nothing to a problem that is being solved.
  subroutine free_problem(self)
    class(gawain_problem), intent(inout) :: self
    type(procedures), pointer :: given
    integer :: code

    code = c_problem_free(self%handle)
    if (code == gawain_error_busy) return
    do while (code == 0 .and. associated(self%kept))
      given => self%kept
      self%kept => given%next
      deallocate (given)
    end do
    self%handle = c_null_ptr
    self%kept => null()
    self%n = 0
    self%block_rows = [integer ::]
    self%residuals = 0
    self%has_residual_pattern = .false.
    self%has_hessian_pattern = .false.
    self%unreported = 0
    self%cause = ''
  end subroutine

  ! A place for procedures that lasts as long as the problem.
  function keep(self) result(given)
    class(gawain_problem), intent(inout) :: self
    type(procedures), pointer :: given

    allocate (given)
    given%next => self%kept
    self%kept => given
  end function

  type(c_funptr) function if_given(given, callback)
    logical, intent(in) :: given
    type(c_funptr), value :: callback

    if_given = c_null_funptr
    if (given) if_given = callback
  end function

  subroutine set_start(self, x0, stat)
    class(gawain_problem), intent(inout) :: self
    real(c_double), intent(in) :: x0(:)
    integer, intent(out), optional :: stat

    if (wrong_size(self, 'x0', size(x0), self%n, stat)) return
    call check(self, c_set_start(self%handle, x0), stat)
  end subroutine

  subroutine set_bounds(self, lower, upper, stat)
    class(gawain_problem), intent(inout) :: self
    real(c_double), intent(in), optional :: lower(:), upper(:)
    integer, intent(out), optional :: stat
    real(c_double), allocatable, target :: low(:), high(:)

    if (present(lower)) then
      if (wrong_size(self, 'lower', size(lower), self%n, stat)) return
      low = lower
    end if
    if (present(upper)) then
      if (wrong_size(self, 'upper', size(upper), self%n, stat)) return
      high = upper
    end if
    call check(self, c_set_bounds(self%handle, address(low), address(high)), stat)
  end subroutine

  subroutine set_objective(self, objective, gradient, stat)
    class(gawain_problem), intent(inout) :: self
    procedure(gawain_objective) :: objective
    procedure(gawain_vector), optional :: gradient
    integer, intent(out), optional :: stat
    type(procedures), pointer :: given

    given => keep(self)
    given%objective => objective
    if (present(gradient)) given%gradient => gradient
    call note_residuals(self, c_set_objective(self%handle, c_funloc(on_objective), &
                                              if_given(present(gradient), c_funloc(on_gradient)), c_loc(given)), 0, stat)
  end subroutine

  ! Starts from an earlier result's point, multipliers and mu. With no result, the multipliers start cold.
  subroutine set_warm_start(self, earlier, stat)
    class(gawain_problem), intent(inout) :: self
    type(gawain_result), intent(in), optional, target :: earlier
    integer, intent(out), optional :: stat
    integer(c_int) :: code

    if (.not. present(earlier)) then
      call check(self, c_set_warm_start(self%handle, 0_c_int, c_null_ptr, 0.0_c_double), stat)
    else if (.not. (allocated(earlier%x) .and. allocated(earlier%y))) then
      call fail(self, gawain_error_argument, 'the earlier result holds no point', stat)
    else if (.not. wrong_size(self, 'the earlier x', size(earlier%x), self%n, stat)) then
      code = c_set_warm_start(self%handle, size(earlier%y, kind=c_int), address(earlier%y), earlier%mu)
      if (code == 0) code = c_set_start(self%handle, earlier%x)
      if (code == 0 .and. allocated(earlier%learnt)) then
        code = c_set_learnt(self%handle, size(earlier%learnt, kind=c_int), earlier%learnt)
      end if
      call check(self, code, stat)
    end if
  end subroutine

  subroutine set_objective_batch(self, batch, stat)
    class(gawain_problem), intent(inout) :: self
    procedure(gawain_batch), optional :: batch
    integer, intent(out), optional :: stat
    type(procedures), pointer :: given

    if (present(batch) .and. self%residuals > 0) then
      call fail(self, gawain_error_argument, 'the problem is a fit: use set_residual_batch', stat)
      return
    end if
    given => keep(self)
    if (present(batch)) given%batch => batch
    call check(self, c_set_objective_batch(self%handle, if_given(present(batch), c_funloc(on_batch)), c_loc(given)), stat)
  end subroutine

  subroutine set_progress(self, progress, stat)
    class(gawain_problem), intent(inout) :: self
    procedure(gawain_progress), optional :: progress
    integer, intent(out), optional :: stat
    type(procedures), pointer :: given

    given => keep(self)
    if (present(progress)) given%progress => progress
    call check(self, c_set_progress(self%handle, if_given(present(progress), c_funloc(on_progress)), c_loc(given)), stat)
  end subroutine

  subroutine set_log(self, printer, stat)
    class(gawain_problem), intent(inout) :: self
    procedure(gawain_log), optional :: printer
    integer, intent(out), optional :: stat
    type(procedures), pointer :: given

    given => keep(self)
    if (present(printer)) given%printer => printer
    call check(self, c_set_log(self%handle, if_given(present(printer), c_funloc(on_log)), c_loc(given)), stat)
  end subroutine

  ! ---- Fits ----

  ! Records m residuals, or with m = 0 an objective, if code says that they were set.
  subroutine note_residuals(self, code, m, stat)
    class(gawain_problem), intent(inout) :: self
    integer(c_int), intent(in) :: code
    integer, intent(in) :: m
    integer, intent(out), optional :: stat

    call check(self, code, stat)
    if (code < 0) return
    if (max(m, self%residuals) > 0) call set_objective_batch(self, stat=stat) ! the old batch may have another shape
    self%residuals = m
    self%has_residual_pattern = .false.
  end subroutine

  ! Makes the problem a fit, and returns the place for its procedures, or null.
  function begin_fit(self, m, residuals, on_derivative, stat) result(given)
    class(gawain_problem), intent(inout) :: self
    integer, intent(in) :: m
    procedure(gawain_vector) :: residuals
    type(c_funptr), value :: on_derivative
    integer, intent(out), optional :: stat
    type(procedures), pointer :: given
    integer(c_int) :: code

    given => keep(self)
    given%constraints => residuals
    code = c_set_residuals(self%handle, int(m, c_int), c_funloc(on_constraints), on_derivative, c_loc(given))
    call note_residuals(self, code, m, stat)
    if (code < 0) given => null()
  end function

  ! Like the next two, it takes the place of any objective, and removes the batch, the loss procedure and the scale.
  subroutine set_residuals(self, m, residuals, jacobian, stat)
    class(gawain_problem), intent(inout) :: self
    integer, intent(in) :: m
    procedure(gawain_vector) :: residuals
    procedure(gawain_jacobian), optional :: jacobian
    integer, intent(out), optional :: stat
    type(procedures), pointer :: given

    given => begin_fit(self, m, residuals, if_given(present(jacobian), c_funloc(on_jacobian)), stat)
    if (associated(given) .and. present(jacobian)) given%jacobian => jacobian
  end subroutine

  subroutine set_sparse_residuals(self, m, residuals, rows, cols, jacobian, stat)
    class(gawain_problem), intent(inout) :: self
    integer, intent(in) :: m, rows(:), cols(:)
    procedure(gawain_vector) :: residuals
    procedure(gawain_vector), optional :: jacobian
    integer, intent(out), optional :: stat
    type(procedures), pointer :: given

    if (wrong_size(self, 'cols', size(cols), size(rows), stat)) return
    if (any_outside(self, 'rows', rows, m, stat)) return
    if (any_outside(self, 'cols', cols, self%n, stat)) return
    given => begin_fit(self, m, residuals, if_given(present(jacobian), c_funloc(on_sparse_jacobian)), stat)
    if (.not. associated(given)) return
    if (present(jacobian)) given%sparse_jacobian => jacobian
    self%has_residual_pattern = .true.
    call check(self, c_set_jacobian_pattern(self%handle, the_objective, size(rows, kind=c_int), &
                                            int(rows, c_int), int(cols, c_int), 1_c_int), stat)
  end subroutine

  subroutine set_matrix_free_residuals(self, m, residuals, product, transpose_product, stat)
    class(gawain_problem), intent(inout) :: self
    integer, intent(in) :: m
    procedure(gawain_vector) :: residuals
    procedure(gawain_jacobian_product) :: product, transpose_product
    integer, intent(out), optional :: stat
    type(procedures), pointer :: given

    given => begin_fit(self, m, residuals, c_null_funptr, stat)
    if (.not. associated(given)) return
    given%forward => product
    given%backward => transpose_product
    call check(self, c_set_jacobian_products(self%handle, the_objective, c_funloc(on_forward), &
                                             c_funloc(on_backward), c_loc(given)), stat)
  end subroutine

  subroutine set_residual_batch(self, batch, stat)
    class(gawain_problem), intent(inout) :: self
    procedure(gawain_residual_batch), optional :: batch
    integer, intent(out), optional :: stat
    type(procedures), pointer :: given

    if (self%residuals == 0 .and. c_associated(self%handle)) then
      call fail(self, gawain_error_argument, 'the problem is no fit: call set_residuals first', stat)
      return
    end if
    given => keep(self)
    given%residuals = self%residuals
    if (present(batch)) given%residual_batch => batch
    call check(self, c_set_objective_batch(self%handle, if_given(present(batch), c_funloc(on_residual_batch)), &
                                           c_loc(given)), stat)
  end subroutine

  ! With no procedure, the option loss applies.
  subroutine set_loss(self, loss, stat)
    class(gawain_problem), intent(inout) :: self
    procedure(gawain_loss), optional :: loss
    integer, intent(out), optional :: stat
    type(procedures), pointer :: given

    given => keep(self)
    if (present(loss)) given%loss => loss
    call check(self, c_set_loss(self%handle, if_given(present(loss), c_funloc(on_loss)), c_loc(given)), stat)
  end subroutine

  ! The typical size of each variable. With no scale, the start tells it.
  subroutine set_scale(self, scale, stat)
    class(gawain_problem), intent(inout) :: self
    real(c_double), intent(in), optional :: scale(:)
    integer, intent(out), optional :: stat
    real(c_double), allocatable, target :: sizes(:)

    if (present(scale)) then
      if (wrong_size(self, 'scale', size(scale), self%n, stat)) return
      sizes = scale
    end if
    call check(self, c_set_scale(self%handle, address(sizes)), stat)
  end subroutine

  ! ---- Constraints ----

  pure integer function blocks(self)
    class(gawain_problem), intent(in) :: self

    blocks = 0
    if (allocated(self%block_rows)) blocks = size(self%block_rows)
  end function

  pure integer(c_int) function c_block(block)
    integer, intent(in) :: block

    c_block = merge(the_objective, int(block - 1, c_int), block == 0)
  end function

  ! Records a block of m rows if code, which is a C function's outcome, says that it was added.
  subroutine note_block(self, code, m, stat)
    class(gawain_problem), intent(inout) :: self
    integer(c_int), intent(in) :: code
    integer, intent(in) :: m
    integer, intent(out), optional :: stat

    call check(self, code, stat)
    if (code >= 0) self%block_rows = [self%block_rows, m]
  end subroutine

  ! Adds a nonlinear block, and returns the place for its procedures, or null.
  function add_block(self, lower, upper, constraints, on_derivative, stat) result(given)
    class(gawain_problem), intent(inout) :: self
    real(c_double), intent(in) :: lower(:), upper(:)
    procedure(gawain_vector) :: constraints
    type(c_funptr), value :: on_derivative
    integer, intent(out), optional :: stat
    type(procedures), pointer :: given
    integer(c_int) :: code

    given => null()
    if (wrong_size(self, 'upper', size(upper), size(lower), stat)) return
    given => keep(self)
    given%constraints => constraints
    code = c_add_constraints(self%handle, size(lower, kind=c_int), lower, upper, c_funloc(on_constraints), &
                             on_derivative, c_loc(given))
    call note_block(self, code, size(lower), stat)
    if (code < 0) given => null()
  end function

  subroutine add_constraints(self, lower, upper, constraints, jacobian, stat)
    class(gawain_problem), intent(inout) :: self
    real(c_double), intent(in) :: lower(:), upper(:)
    procedure(gawain_vector) :: constraints
    procedure(gawain_jacobian), optional :: jacobian
    integer, intent(out), optional :: stat
    type(procedures), pointer :: given

    given => add_block(self, lower, upper, constraints, if_given(present(jacobian), c_funloc(on_jacobian)), stat)
    if (associated(given) .and. present(jacobian)) given%jacobian => jacobian
  end subroutine

  subroutine add_sparse_constraints(self, lower, upper, constraints, rows, cols, jacobian, stat)
    class(gawain_problem), intent(inout) :: self
    real(c_double), intent(in) :: lower(:), upper(:)
    procedure(gawain_vector) :: constraints
    integer, intent(in) :: rows(:), cols(:)
    procedure(gawain_vector), optional :: jacobian
    integer, intent(out), optional :: stat
    type(procedures), pointer :: given

    if (wrong_size(self, 'cols', size(cols), size(rows), stat)) return
    if (any_outside(self, 'rows', rows, size(lower), stat)) return
    if (any_outside(self, 'cols', cols, self%n, stat)) return
    given => add_block(self, lower, upper, constraints, if_given(present(jacobian), c_funloc(on_sparse_jacobian)), stat)
    if (.not. associated(given)) return
    if (present(jacobian)) given%sparse_jacobian => jacobian
    call check(self, c_set_jacobian_pattern(self%handle, c_block(blocks(self)), size(rows, kind=c_int), &
                                            int(rows, c_int), int(cols, c_int), 1_c_int), stat)
  end subroutine

  subroutine add_matrix_free_constraints(self, lower, upper, constraints, product, transpose_product, stat)
    class(gawain_problem), intent(inout) :: self
    real(c_double), intent(in) :: lower(:), upper(:)
    procedure(gawain_vector) :: constraints
    procedure(gawain_jacobian_product) :: product, transpose_product
    integer, intent(out), optional :: stat
    type(procedures), pointer :: given

    given => add_block(self, lower, upper, constraints, c_null_funptr, stat)
    if (.not. associated(given)) return
    given%forward => product
    given%backward => transpose_product
    call check(self, c_set_jacobian_products(self%handle, c_block(blocks(self)), c_funloc(on_forward), &
                                             c_funloc(on_backward), c_loc(given)), stat)
  end subroutine

  subroutine add_dense_linear(self, lower, upper, a, stat)
    class(gawain_problem), intent(inout) :: self
    real(c_double), intent(in) :: lower(:), upper(:), a(:, :)
    integer, intent(out), optional :: stat

    if (wrong_size(self, 'upper', size(upper), size(lower), stat)) return
    if (wrong_size(self, 'a column of a', size(a, 1), size(lower), stat)) return
    if (wrong_size(self, 'a row of a', size(a, 2), self%n, stat)) return
    call note_block(self, c_add_linear_constraints(self%handle, size(lower, kind=c_int), lower, upper, &
                    size(a, kind=c_int), c_null_ptr, c_null_ptr, 1_c_int, [transpose(a)]), size(lower), stat)
  end subroutine

  subroutine add_sparse_linear(self, lower, upper, rows, cols, values, stat)
    class(gawain_problem), intent(inout) :: self
    real(c_double), intent(in) :: lower(:), upper(:), values(:)
    integer, intent(in) :: rows(:), cols(:)
    integer, intent(out), optional :: stat
    integer(c_int), allocatable, target :: c_rows(:), c_cols(:)

    if (wrong_size(self, 'upper', size(upper), size(lower), stat)) return
    if (wrong_size(self, 'rows', size(rows), size(values), stat)) return
    if (wrong_size(self, 'cols', size(cols), size(values), stat)) return
    allocate (c_rows(size(rows) + 1), c_cols(size(cols) + 1)) ! an empty array has no address
    c_rows(:size(rows)) = int(rows, c_int)
    c_cols(:size(cols)) = int(cols, c_int)
    call note_block(self, c_add_linear_constraints(self%handle, size(lower, kind=c_int), lower, upper, &
                    size(values, kind=c_int), c_loc(c_rows), c_loc(c_cols), 1_c_int, values), size(lower), stat)
  end subroutine

  subroutine set_constraint_limits(self, block, lower, upper, stat)
    class(gawain_problem), intent(inout) :: self
    integer, intent(in) :: block
    real(c_double), intent(in) :: lower(:), upper(:)
    integer, intent(out), optional :: stat

    if (wrong_block(self, block, 1, stat)) return
    if (wrong_size(self, 'lower', size(lower), self%block_rows(block), stat)) return
    if (wrong_size(self, 'upper', size(upper), self%block_rows(block), stat)) return
    call check(self, c_set_constraint_limits(self%handle, c_block(block), lower, upper), stat)
  end subroutine

  subroutine set_keep_feasible(self, block, flags, stat)
    class(gawain_problem), intent(inout) :: self
    integer, intent(in) :: block
    logical, intent(in) :: flags(:)
    integer, intent(out), optional :: stat

    if (wrong_block(self, block, 1, stat)) return
    if (wrong_size(self, 'flags', size(flags), self%block_rows(block), stat)) return
    call check(self, c_set_keep_feasible(self%handle, c_block(block), merge(1_c_int, 0_c_int, flags)), stat)
  end subroutine

  ! ---- Derivatives ----

  ! block 0 is the objective, or the residuals. A step has one entry, or n.
  subroutine set_differences(self, block, central, relative_step, absolute_step, stat)
    class(gawain_problem), intent(inout) :: self
    integer, intent(in) :: block
    logical, intent(in) :: central
    real(c_double), intent(in), optional :: relative_step(:), absolute_step(:)
    integer, intent(out), optional :: stat
    real(c_double), allocatable, target :: relative(:), absolute(:)
    integer :: steps

    if (wrong_block(self, block, 0, stat)) return
    steps = 0
    if (present(relative_step)) then
      relative = relative_step
      steps = size(relative)
    end if
    if (present(absolute_step)) then
      absolute = absolute_step
      if (steps == 0) steps = size(absolute)
      if (wrong_size(self, 'absolute_step', size(absolute), steps, stat)) return
    end if
    call check(self, c_set_differences(self%handle, c_block(block), merge(1_c_int, 0_c_int, central), &
                                       int(steps, c_int), address(relative), address(absolute)), stat)
  end subroutine

  subroutine set_hessian(self, hessian, product, stat)
    class(gawain_problem), intent(inout) :: self
    procedure(gawain_hessian), optional :: hessian
    procedure(gawain_hessian_product), optional :: product
    integer, intent(out), optional :: stat
    type(procedures), pointer :: given

    if (present(hessian) .and. self%has_hessian_pattern) then
      call fail(self, gawain_error_argument, 'the Hessian has a pattern: use set_sparse_hessian', stat)
      return
    end if
    given => keep(self)
    if (present(hessian)) given%hessian => hessian
    if (present(product)) given%hessian_product => product
    call check(self, c_set_hessian(self%handle, if_given(present(hessian), c_funloc(on_hessian)), &
                                   if_given(present(product), c_funloc(on_hessian_product)), c_loc(given)), stat)
  end subroutine

  ! List each off-diagonal pair once, in either triangle. With no hessian, the pattern guides differences.
  subroutine set_sparse_hessian(self, rows, cols, hessian, product, stat)
    class(gawain_problem), intent(inout) :: self
    integer, intent(in) :: rows(:), cols(:)
    procedure(gawain_sparse_hessian), optional :: hessian
    procedure(gawain_hessian_product), optional :: product
    integer, intent(out), optional :: stat
    type(procedures), pointer :: given
    integer(c_int) :: code

    if (wrong_size(self, 'cols', size(cols), size(rows), stat)) return
    given => keep(self)
    if (present(hessian)) given%sparse_hessian => hessian
    if (present(product)) given%hessian_product => product
    code = c_set_hessian_pattern(self%handle, size(rows, kind=c_int), int(rows, c_int), int(cols, c_int), 1_c_int)
    if (code == 0) then
      self%has_hessian_pattern = .true.
      code = c_set_hessian(self%handle, if_given(present(hessian), c_funloc(on_sparse_hessian)), &
                           if_given(present(product), c_funloc(on_hessian_product)), c_loc(given))
    end if
    call check(self, code, stat)
  end subroutine

  ! block 0 is the objective.
  subroutine set_omitted_from_hessian(self, block, omitted, stat)
    class(gawain_problem), intent(inout) :: self
    integer, intent(in) :: block
    logical, intent(in) :: omitted
    integer, intent(out), optional :: stat

    if (wrong_block(self, block, 0, stat)) return
    call check(self, c_set_omitted_from_hessian(self%handle, c_block(block), merge(1_c_int, 0_c_int, omitted)), stat)
  end subroutine

  ! Compares the given derivatives with differences at the start, and lists the wrong entries, worst
  ! first. stat is required, because a check that failed also lists nothing.
  recursive subroutine check_derivatives(self, wrong, stat)
    class(gawain_problem), intent(inout) :: self
    type(gawain_mismatch), allocatable, intent(out) :: wrong(:)
    integer, intent(out) :: stat
    type(procedures), target :: found

    allocate (found%mismatches(0))
    stat = self%unreported
    if (stat == 0) call check(self, c_check_derivatives(self%handle, c_funloc(on_mismatch), c_loc(found)), stat)
    call move_alloc(found%mismatches, wrong)
  end subroutine

  ! ---- Options ----

  subroutine set_text(self, name, value, stat)
    class(gawain_problem), intent(inout) :: self
    character(*), intent(in) :: name, value
    integer, intent(out), optional :: stat

    call check(self, c_set_option(self%handle, trim(name) // c_null_char, trim(value) // c_null_char), stat)
  end subroutine

  subroutine set_real(self, name, value, stat)
    class(gawain_problem), intent(inout) :: self
    character(*), intent(in) :: name
    real(c_double), intent(in) :: value
    integer, intent(out), optional :: stat

    call check(self, c_set_option_number(self%handle, trim(name) // c_null_char, value), stat)
  end subroutine

  subroutine set_single(self, name, value, stat)
    class(gawain_problem), intent(inout) :: self
    character(*), intent(in) :: name
    real(c_float), intent(in) :: value
    integer, intent(out), optional :: stat

    call set_real(self, name, real(value, c_double), stat)
  end subroutine

  subroutine set_integer(self, name, value, stat)
    class(gawain_problem), intent(inout) :: self
    character(*), intent(in) :: name
    integer, intent(in) :: value
    integer, intent(out), optional :: stat

    call set_real(self, name, real(value, c_double), stat)
  end subroutine

  subroutine set_logical(self, name, value, stat)
    class(gawain_problem), intent(inout) :: self
    character(*), intent(in) :: name
    logical, intent(in) :: value
    integer, intent(out), optional :: stat

    call set_real(self, name, merge(1.0_c_double, 0.0_c_double, value), stat)
  end subroutine

  ! ---- Solving ----

  recursive subroutine solve(self, result)
    class(gawain_problem), intent(in) :: self
    type(gawain_result), intent(out) :: result
    type(c_ptr) :: handle
    real(c_double) :: nothing(1)

    if (self%unreported /= 0) then
      result%status = self%unreported
      result%message = self%cause
      return
    end if
    result%status = c_solve(self%handle, handle)
    if (result%status < 0) then
      call read_message(c_problem_error(self%handle), result%message)
      return
    end if
    call read_result(handle, result)
    call read_fit(handle, self%has_residual_pattern, result)
    allocate (result%learnt(max(0_c_int64_t, c_learnt(self%handle, nothing, 0_c_int64_t))))
    if (c_learnt(self%handle, result%learnt, size(result%learnt, kind=c_int64_t)) < 0) result%status = gawain_error_internal
    if (c_result_free(handle) < 0) result%status = gawain_error_internal
  end subroutine

  ! The first-order changes of x, y and z at the last solution. gawain.h describes the arguments.
  ! stat is required, since a solution may well be degenerate.
  recursive subroutine sensitivity(self, dx, stat, dy, dz, d_lower, d_upper, d_c_lower, d_c_upper, d_gradient, d_c)
    class(gawain_problem), intent(inout) :: self
    real(c_double), allocatable, intent(out) :: dx(:)
    integer, intent(out) :: stat
    real(c_double), allocatable, intent(out), optional :: dy(:), dz(:)
    real(c_double), intent(in), optional, contiguous, target :: d_lower(:), d_upper(:), d_c_lower(:), d_c_upper(:), &
                                                                d_gradient(:), d_c(:)
    real(c_double), allocatable :: x(:), y(:), z(:)
    type(c_ptr) :: given(6)
    integer :: m

    m = 0
    if (blocks(self) > 0) m = sum(self%block_rows)
    stat = 0
    given = c_null_ptr
    if (present(d_lower)) call lend(1, 'd_lower', d_lower, self%n)
    if (present(d_upper)) call lend(2, 'd_upper', d_upper, self%n)
    if (present(d_c_lower)) call lend(3, 'd_c_lower', d_c_lower, m)
    if (present(d_c_upper)) call lend(4, 'd_c_upper', d_c_upper, m)
    if (present(d_gradient)) call lend(5, 'd_gradient', d_gradient, self%n)
    if (present(d_c)) call lend(6, 'd_c', d_c, m)
    if (stat /= 0) return
    allocate (x(self%n), y(m), z(self%n))
    call check(self, c_sensitivity(self%handle, given(1), given(2), given(3), given(4), given(5), given(6), x, y, z), stat)
    if (stat /= 0) return
    call move_alloc(x, dx)
    if (present(dy)) call move_alloc(y, dy)
    if (present(dz)) call move_alloc(z, dz)
  contains
    subroutine lend(k, name, array, expected)
      integer, intent(in) :: k, expected
      character(*), intent(in) :: name
      real(c_double), intent(in), contiguous, target :: array(:)

      if (stat /= 0) return
      if (.not. wrong_size(self, name, size(array), expected, stat)) given(k) = address(array)
    end subroutine
  end subroutine

  subroutine read_result(handle, result)
    type(c_ptr), intent(in) :: handle
    type(gawain_result), intent(inout) :: result
    real(c_double) :: summary(summary_size)
    real(c_double), allocatable :: values(:)
    integer(c_int), allocatable :: rows(:), cols(:)
    integer(c_int64_t) :: entries
    integer(c_int) :: feasible
    integer :: k, n

    call read_message(c_result_message(handle), result%message)
    result%method = from_c(c_result_method(handle))
    entries = c_result_array(handle, of_summary, summary, size(summary, kind=c_int64_t))
    result%gawain_state = state_of(summary)
    result%gradient_calls = nint(summary(10))
    result%constraint_calls = nint(summary(11))
    result%jacobian_calls = nint(summary(12))
    result%hessian_calls = nint(summary(13))
    result%certificate = c_result_certificate(handle, result%gain, feasible)
    result%feasible = feasible == 1

    result%x = fetch(handle, of_x)
    result%gradient = fetch(handle, of_gradient)
    result%lagrangian_gradient = fetch(handle, of_lagrangian_gradient)
    result%c = fetch(handle, of_c)
    result%y = fetch(handle, of_y)
    result%z = fetch(handle, of_z)
    result%jacobian = fetch(handle, of_jacobian)
    allocate (rows(size(result%jacobian)), cols(size(result%jacobian)))
    entries = c_result_pattern(handle, 1_c_int, rows, cols, size(rows, kind=c_int64_t))
    result%jacobian_rows = rows
    result%jacobian_cols = cols

    n = size(result%x)
    values = fetch(handle, of_steps)
    result%steps = reshape(values, [n, size(values) / n])
    result%gradient_changes = reshape(fetch(handle, of_changes), shape(result%steps))
    values = fetch(handle, of_history)
    result%history = [(state_of(values(k:)), k = 1, size(values), state_size)]
    values = fetch(handle, of_covariance)
    result%covariance = reshape(values, [1, 1] * min(n, size(values)))
  end subroutine

  subroutine read_fit(handle, sparse, result)
    type(c_ptr), intent(in) :: handle
    logical, intent(in) :: sparse
    type(gawain_result), intent(inout) :: result
    real(c_double), allocatable :: values(:)

    result%vanished = c_result_fit(handle, result%variance) == 1
    result%residuals = fetch(handle, of_residuals)
    result%residual_weights = fetch(handle, of_weights)
    allocate (values, source=fetch(handle, of_residual_jacobian))
    if (sparse .or. size(values) == 0) then
      call move_alloc(values, result%sparse_residual_jacobian)
      allocate (result%residual_jacobian(0, 0))
    else
      result%residual_jacobian = reshape(values, [size(result%residuals), size(result%x)], order=[2, 1])
      allocate (result%sparse_residual_jacobian(0))
    end if
  end subroutine

  ! Ends the running solve with gawain_stopped, from any thread. running says whether there was one.
  subroutine cancel(self, running)
    class(gawain_problem), intent(in) :: self
    logical, intent(out), optional :: running
    integer :: code

    code = c_cancel(self%handle)
    if (present(running)) running = code == 1
  end subroutine
end module
