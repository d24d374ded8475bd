! Built with -ffpe-trap=invalid,zero,overflow, so every test also shows that a solve sets off no trap.
!
! The problem: minimise (x1 - 3)^2 + (x2 - 4)^2 + (x3 - x1)^2 subject to x1^2 + x2^2 <= 1 and
! x1 + 2 x2 <= 100. The solution is (0.6, 0.8, 0.6), with f = 16 and y = (4, 0).
module disc
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use gawain
  implicit none

  real(dp), parameter :: start(3) = [0.1_dp, -0.2_dp, 0.0_dp], solution(3) = [0.6_dp, 0.8_dp, 0.6_dp]
  real(dp), parameter :: none(2) = -gawain_infinity, limits(2) = [1, 100]
  integer, parameter :: rows(4) = [2, 1, 2, 1], cols(4) = [2, 2, 1, 1]
  integer :: calls = 0, lines = 0
  real(dp), allocatable :: shown(:)
  real(dp) :: simulated(3) = huge(1.0_dp) ! where the objective last ran
  integer :: batched = 0

contains

  subroutine check(condition, what)
    logical, intent(in) :: condition
    character(*), intent(in) :: what

    if (condition) return
    print '(2a)', 'failed: ', what
    error stop 1
  end subroutine

  logical function near(actual, expected)
    real(dp), intent(in) :: actual(:), expected(:)

    near = size(actual) == size(expected)
    if (near) near = all(abs(actual - expected) < 1e-3_dp)
  end function

  subroutine check_solves(problem, expected, what)
    type(gawain_problem), intent(inout) :: problem
    real(dp), intent(in) :: expected(:)
    character(*), intent(in) :: what
    type(gawain_result) :: result
    type(gawain_mismatch), allocatable :: wrong(:)
    integer :: stat

    call problem%check_derivatives(wrong, stat)
    call check(stat == 0 .and. size(wrong) == 0, what // ': derivatives ' // problem%error())
    call problem%solve(result)
    call check(result%status == gawain_success, what // ': ' // result%message)
    call check(near(result%x, expected), what)
  end subroutine

  subroutine objective(x, f, flag)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: f
    integer, intent(inout) :: flag

    calls = calls + 1
    f = (x(1) - 3)**2 + (x(2) - 4)**2 + (x(3) - x(1))**2
  end subroutine

  subroutine gradient(x, g, flag)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: g(:)
    integer, intent(inout) :: flag

    g = 2 * [2 * x(1) - 3 - x(3), x(2) - 4, x(3) - x(1)]
  end subroutine

  subroutine constraints(x, c, flag)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: c(:)
    integer, intent(inout) :: flag

    c = [x(1)**2 + x(2)**2, x(1) + 2 * x(2)]
  end subroutine

  subroutine jacobian(x, j, flag)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: j(:, :)
    integer, intent(inout) :: flag

    j(1, :) = [2 * x(1), 2 * x(2), 0.0_dp]
    j(2, :) = [1, 2, 0]
  end subroutine

  subroutine wrong_jacobian(x, j, flag)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: j(:, :)
    integer, intent(inout) :: flag

    call jacobian(x, j, flag)
    j(2, 3) = 7
  end subroutine

  subroutine sparse_jacobian(x, values, flag)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: values(:)
    integer, intent(inout) :: flag

    values = [2.0_dp, 2 * x(2), 1.0_dp, 2 * x(1)]
  end subroutine

  subroutine times(x, v, out, flag)
    real(dp), intent(in) :: x(:), v(:)
    real(dp), intent(out) :: out(:)
    integer, intent(inout) :: flag
    real(dp) :: j(2, 3)

    call jacobian(x, j, flag)
    out = matmul(j, v)
  end subroutine

  subroutine transpose_times(x, v, out, flag)
    real(dp), intent(in) :: x(:), v(:)
    real(dp), intent(out) :: out(:)
    integer, intent(inout) :: flag
    real(dp) :: j(2, 3)

    call jacobian(x, j, flag)
    out = matmul(v, j)
  end subroutine

  subroutine hessian(x, sigma, y, h, flag)
    real(dp), intent(in) :: x(:), sigma, y(:)
    real(dp), intent(out) :: h(:, :)
    integer, intent(inout) :: flag

    h = 99 ! above the diagonal, never read
    h(1:, 1) = [4 * sigma + 2 * y(1), 0.0_dp, -2 * sigma]
    h(2:, 2) = [2 * sigma + 2 * y(1), 0.0_dp]
    h(3, 3) = 2 * sigma
  end subroutine

  subroutine sparse_hessian(x, sigma, y, values, flag)
    real(dp), intent(in) :: x(:), sigma, y(:)
    real(dp), intent(out) :: values(:)
    integer, intent(inout) :: flag

    values = [4 * sigma + 2 * y(1), 2 * sigma + 2 * y(1), 2 * sigma, -2 * sigma]
  end subroutine

  subroutine hessian_times(x, sigma, y, v, out, flag)
    real(dp), intent(in) :: x(:), sigma, y(:), v(:)
    real(dp), intent(out) :: out(:)
    integer, intent(inout) :: flag

    out = 2 * sigma * [2 * v(1) - v(3), v(2), v(3) - v(1)] + 2 * y(1) * [v(1), v(2), 0.0_dp]
  end subroutine

  subroutine stop_at_second(x, y, state, flag)
    real(dp), intent(in) :: x(:), y(:)
    type(gawain_state), intent(in) :: state
    integer, intent(inout) :: flag

    shown = [x, y]
    if (state%iterations == 2) flag = -1
  end subroutine

  subroutine count_line(line)
    character(*), intent(in) :: line

    if (len(line) > 0) lines = lines + 1
  end subroutine

  subroutine undefined(x, f, flag)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: f
    integer, intent(inout) :: flag

    f = 0
    flag = 1
  end subroutine

  ! The distance from x to the unconstrained minimum, which a solve of its own finds.
  subroutine nested(x, f, flag)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: f
    integer, intent(inout) :: flag
    real(dp) :: inner(3)
    type(gawain_result) :: result

    inner = start
    call gawain_minimize(objective, inner, result, gradient)
    f = sum((x - inner)**2)
  end subroutine

  subroutine simulate(x, f, flag)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: f
    integer, intent(inout) :: flag

    simulated = x
    call objective(x, f, flag)
  end subroutine

  subroutine read_constraints(x, c, flag)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: c(:)
    integer, intent(inout) :: flag

    call check(maxval(abs(x - simulated)) <= 0, 'the objective runs before the constraints')
    call constraints(simulated, c, flag)
  end subroutine

  subroutine read_gradient(x, g, flag)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: g(:)
    integer, intent(inout) :: flag

    call check(maxval(abs(x - simulated)) <= 0, 'the objective runs before the gradient')
    call gradient(simulated, g, flag)
  end subroutine

  subroutine batch(points, values, flag)
    real(dp), intent(in) :: points(:, :)
    real(dp), intent(out) :: values(:)
    integer, intent(inout) :: flag
    integer :: k

    batched = batched + size(values)
    do k = 1, size(values)
      call objective(points(:, k), values(k), flag)
    end do
  end subroutine
end module

program module_test
  use disc
  implicit none
  type(gawain_problem) :: problem
  type(gawain_result) :: result
  real(dp) :: x(3)
  real(dp), volatile :: zero = 0
  integer :: stat

  call test_one_call
  call test_result
  call test_certificate
  call test_forms
  call test_control
  call test_refusals
  call test_order
  call test_batch
  call test_sensitivity
  print '(2a)', 'passed with ', gawain_version()
  flush (6)
  if (command_argument_count() > 0) print *, 1 / zero

contains

  subroutine begin
    call problem%create(start)
    call problem%set_objective(objective, gradient)
  end subroutine

  subroutine test_one_call
    x = start
    call gawain_minimize(objective, x, result, constraints=constraints, c_lower=none, c_upper=limits)
    call check(result%status == gawain_success .and. near(x, solution), 'no derivatives')
    call gawain_minimize(objective, x, result, gradient, upper=[9.0_dp, 2.0_dp, 9.0_dp])
    call check(near(x, [3.0_dp, 2.0_dp, 3.0_dp]) .and. near(result%z, [0.0_dp, 4.0_dp, 0.0_dp]), 'bounds')
    call gawain_minimize(nested, x, result)
    call check(near(x, [3.0_dp, 4.0_dp, 3.0_dp]), 'nested solves')
    call gawain_minimize(undefined, x, result)
    call check(result%status == gawain_evaluation_failed, 'rejection')
    call gawain_minimize(objective, x, result, constraints=constraints)
    call check(result%status == gawain_error_argument .and. index(result%message, 'c_lower') > 0, 'missing limits')
  end subroutine

  subroutine test_order
    x = start
    call gawain_minimize(simulate, x, result, read_gradient, constraints=read_constraints, c_lower=none, c_upper=limits)
    call check(result%status == gawain_success .and. near(x, solution), 'a stateful model')
    call check(maxval(abs(x - simulated)) <= 0, 'the last call is at the answer')
    call check(near(result%lagrangian_gradient, [0.0_dp, 0.0_dp, 0.0_dp]), 'the gradient of the Lagrangian')
  end subroutine

  subroutine test_batch
    call problem%create(start)
    call problem%set_objective(objective)
    call problem%set_objective_batch(batch)
    calls = 0
    call problem%solve(result)
    call check(result%status == gawain_success .and. near(result%x, [3.0_dp, 4.0_dp, 3.0_dp]), 'batches')
    call check(batched > 0 .and. result%evaluations == calls, 'the count of batched calls')
    call check(size(result%learnt) >= 12 .and. mod(size(result%learnt), 6) == 0, 'what was learnt')
    call problem%set_warm_start(result)
    call problem%solve(result)
    call check(result%status == gawain_success .and. size(result%learnt) >= 12, 'a warm start with it')
  end subroutine

  subroutine test_result
    type(gawain_result) :: warm
    real(dp) :: j(2, 3)
    integer :: k

    call begin
    call problem%add_constraints(none, limits, constraints, jacobian)
    call problem%set_hessian(hessian)
    call problem%set_option('secants', 2)
    call check_solves(problem, solution, 'dense')
    calls = 0
    call problem%solve(result)
    call check(near([result%f, result%c, result%y], [16.0_dp, 1.0_dp, 2.2_dp, 4.0_dp, 0.0_dp]), 'f, c and y')
    call check(near(result%gradient, [-4.8_dp, -6.4_dp, 0.0_dp]), 'gradient')
    call check(result%evaluations == calls .and. result%hessian_calls > 0 .and. len(result%method) > 0, 'counts')
    call check(sum(result%history%inner) == result%iterations, 'history')
    call check(all(shape(result%steps) == [3, 2]), 'number of secants')
    call check(near(result%gradient_changes(2, :), 2 * result%steps(2, :)), 'secants')
    call jacobian(solution, j, k)
    call check(near(result%jacobian, [(j(result%jacobian_rows(k), result%jacobian_cols(k)), k = 1, 6)]), 'Jacobian')

    call problem%set_warm_start(result)
    call problem%set_option('maxiter', 0)
    call problem%solve(warm)
    call check(warm%status == gawain_success, 'warm start')
  end subroutine

  ! With the limit u on the disc, x is solution * sqrt(u).
  subroutine test_sensitivity
    real(dp), allocatable :: dx(:), dy(:)

    call begin
    call problem%add_constraints(none, limits, constraints, jacobian)
    call problem%set_hessian(hessian)
    call problem%solve(result)
    call problem%sensitivity(dx, stat, dy, d_c_upper=[1.0_dp, 0.0_dp])
    call check(stat == 0, 'sensitivity: ' // problem%error())
    call check(near(dx, solution / 2) .and. near(dy, [-2.5_dp, 0.0_dp]), 'sensitivities')
    call problem%sensitivity(dx, stat, d_lower=[1.0_dp])
    call check(stat == gawain_error_argument .and. .not. allocated(dx), 'short d_lower')

    call problem%set_constraint_limits(1, none, [25.0_dp, 100.0_dp])
    call problem%set_warm_start(result)
    call problem%solve(result)
    call check(near(result%x, 5 * solution), 'warm solve with another limit')
    call problem%sensitivity(dx, stat)
    call check(stat == gawain_error_degenerate, 'degenerate solution')
  end subroutine

  subroutine test_forms
    call begin
    call problem%add_sparse_constraints(none, limits, constraints, rows, cols, sparse_jacobian)
    call problem%set_sparse_hessian([1, 2, 3, 1], [1, 2, 3, 3], sparse_hessian)
    call problem%set_keep_feasible(1, [.true., .false.])
    call check_solves(problem, solution, 'sparse')
    call problem%set_constraint_limits(1, none, [4.0_dp, 100.0_dp])
    call check_solves(problem, 2 * solution, 'new limits')

    call begin
    call problem%add_matrix_free_constraints(none, limits, constraints, times, transpose_times)
    call problem%set_hessian(product=hessian_times)
    call check_solves(problem, solution, 'matrix-free')

    call begin
    call problem%add_sparse_constraints(none, limits, constraints, rows, cols)
    call problem%set_differences(1, .true., relative_step=[1e-5_dp])
    call problem%set_omitted_from_hessian(0, .true.)
    call check_solves(problem, solution, 'differences')

    call begin
    call problem%add_linear_constraints(none, [5.0_dp, 50.0_dp], real(reshape([1, 0, 1, 0, 0, 1], [2, 3]), dp))
    call check_solves(problem, [2.0_dp, 3.0_dp, 2.0_dp], 'dense linear')
    call problem%add_linear_constraints([1.0_dp], [1.0_dp], [1], [2], [1.0_dp])
    call check_solves(problem, [3.0_dp, 1.0_dp, 3.0_dp], 'sparse linear')
  end subroutine

  subroutine test_certificate
    call begin
    call problem%add_constraints(none, limits, constraints, jacobian)
    call problem%solve(result)
    call check(result%certificate == gawain_second_order, 'certificate')
    call check(result%feasible, 'a feasible success')
    call check(result%gain >= 0 .and. result%gain < 1e-4_dp, 'gain')

    call problem%set_option('maxiter', 0)
    call problem%solve(result)
    call check(result%certificate == gawain_no_certificate .and. result%feasible, 'a feasible failure')
    call problem%set_start([2.0_dp, 2.0_dp, 0.0_dp])
    call problem%solve(result)
    call check(result%certificate == gawain_no_certificate .and. .not. result%feasible, 'an infeasible failure')
    call check(result%gain > huge(result%gain), 'an unknown gain')
  end subroutine

  subroutine test_control
    character(20) :: padded = 'auglag'
    type(gawain_mismatch), allocatable :: wrong(:)
    logical :: running

    call begin
    call problem%add_constraints(none, limits, constraints, jacobian)
    call problem%set_option('method', padded)
    call problem%set_option('gtol', 1e-7)
    call problem%set_option('disp', .true.)
    call problem%set_log(count_line)
    call problem%set_progress(stop_at_second)
    call problem%solve(result)
    call check(result%status == gawain_stopped .and. result%iterations == 2, 'progress')
    call check(all(abs(shown - [result%x, result%y]) <= 0), 'the point and multipliers last shown')
    call check(lines > 0 .and. result%method == 'auglag', 'options and log')
    call problem%cancel(running)
    call check(.not. running, 'idle cancel')

    call begin
    call problem%add_constraints(none, limits, constraints, wrong_jacobian)
    call problem%check_derivatives(wrong, stat)
    call check(stat == 0 .and. size(wrong) == 1, 'one wrong entry')
    call check(wrong(1)%derivative == 'jacobian' .and. all([wrong%block, wrong%row, wrong%col] == [1, 2, 3]), 'its place')
  end subroutine

  subroutine check_refused(cause)
    character(*), intent(in) :: cause

    call check(stat == gawain_error_argument .and. index(problem%error(), cause) > 0, cause // ', not ' // problem%error())
  end subroutine

  subroutine test_refusals
    call begin
    call problem%set_bounds(lower=none, stat=stat)
    call check_refused('lower has 2 entries, expected 3')
    call problem%add_sparse_constraints(none, limits, constraints, [1, 0], [1, 1], stat=stat)
    call check_refused('rows(2) is 0')
    call problem%set_sparse_hessian([1], [4], stat=stat)
    call check_refused('entry 1 of cols is 4')
    call problem%set_keep_feasible(1, [.true.], stat)
    call check_refused('block is 1')
    call problem%set_option('gtol', -1.0_dp, stat)
    call check_refused('(0,inf)')
    call problem%set_option('maxiter', -1, stat)
    call check_refused('[0,inf)')
    call check_solves(problem, [3.0_dp, 4.0_dp, 3.0_dp], 'after reported failures')

    call problem%set_bounds([0.0_dp, 2.0_dp, 0.0_dp], [1.0_dp, 1.0_dp, 1.0_dp])
    call problem%solve(result)
    call check(result%status == gawain_error_argument .and. index(result%message, 'bounds(2)') > 0, result%message)

    call begin
    call problem%add_constraints(none, [-1.0_dp, 100.0_dp], constraints, jacobian)
    call problem%solve(result)
    call check(index(result%message, 'constraints(1) row 1') > 0, result%message)

    call problem%set_option('gtoll', 1)
    call problem%solve(result)
    call check(result%status == gawain_error_argument .and. index(result%message, 'gtoll') > 0, 'unreported failure')

    call problem%free()
    call problem%free()
    call problem%set_start(start, stat)
    call problem%solve(result)
    call check(stat == gawain_error_handle .and. result%status == gawain_error_handle, 'freed problem')
  end subroutine
end program
