! Built with -ffpe-trap=invalid,zero,overflow, so every test also shows that a fit sets off no trap.
!
! The problem: fit x1 + x2 t to y = (1, 3, 2, 6) at t = (0, 1, 2, 3). The solution is (0.9, 1.4), the squared
! residuals sum to 4.2, and J'J = (4, 6; 6, 14) has the inverse (0.7, -0.3; -0.3, 0.2).
module line
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use gawain
  implicit none

  integer, parameter :: m = 4
  real(dp), parameter :: start(2) = [2.0_dp, -1.0_dp], solution(2) = [0.9_dp, 1.4_dp]
  real(dp), parameter :: design(m, 2) = reshape([1, 1, 1, 1, 0, 1, 2, 3], [m, 2])
  real(dp), parameter :: inverse(4) = [0.7_dp, -0.3_dp, -0.3_dp, 0.2_dp]
  integer, parameter :: rows(7) = [4, 3, 2, 1, 2, 3, 4], cols(7) = [2, 2, 2, 1, 1, 1, 1]
  real(dp) :: y(m) = [1, 3, 2, 6]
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
    if (near) near = all(abs(actual - expected) < 1e-4_dp)
  end function

  subroutine residuals(x, r, flag)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: r(:)
    integer, intent(inout) :: flag

    r = matmul(design(:size(r), :), x) - y(:size(r))
  end subroutine

  subroutine jacobian(x, j, flag)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: j(:, :)
    integer, intent(inout) :: flag

    j = design
  end subroutine

  subroutine wrong_jacobian(x, j, flag)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: j(:, :)
    integer, intent(inout) :: flag

    j = design
    j(3, 2) = 7
  end subroutine

  subroutine sparse_jacobian(x, values, flag)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: values(:)
    integer, intent(inout) :: flag

    values = [3, 2, 1, 1, 1, 1, 1]
  end subroutine

  subroutine times(x, v, out, flag)
    real(dp), intent(in) :: x(:), v(:)
    real(dp), intent(out) :: out(:)
    integer, intent(inout) :: flag

    out = matmul(design, v)
  end subroutine

  subroutine transpose_times(x, v, out, flag)
    real(dp), intent(in) :: x(:), v(:)
    real(dp), intent(out) :: out(:)
    integer, intent(inout) :: flag

    out = matmul(v, design)
  end subroutine

  subroutine batch(points, r, flag)
    real(dp), intent(in) :: points(:, :)
    real(dp), intent(out) :: r(:, :)
    integer, intent(inout) :: flag

    call check(all(shape(r) == [m, size(points, 2)]), 'the shape of a batch')
    batched = batched + size(points, 2)
    r = matmul(design, points) - spread(y, 2, size(points, 2))
  end subroutine

  ! Twice the fit's objective.
  subroutine squares(x, f, flag)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: f
    integer, intent(inout) :: flag

    f = sum((matmul(design, x) - y)**2)
  end subroutine

  subroutine squares_batch(points, values, flag)
    real(dp), intent(in) :: points(:, :)
    real(dp), intent(out) :: values(:)
    integer, intent(inout) :: flag

    batched = batched + size(points, 2)
    values = sum((matmul(design, points) - spread(y, 2, size(points, 2)))**2, dim=1)
  end subroutine

  subroutine soft_l1(z, rho, flag)
    real(dp), intent(in) :: z(:)
    real(dp), intent(out) :: rho(:, :)
    integer, intent(inout) :: flag

    rho(:, 1) = 2 * (sqrt(1 + z) - 1)
    rho(:, 2) = 1 / sqrt(1 + z)
    rho(:, 3) = -0.5_dp / sqrt(1 + z)**3
  end subroutine

  subroutine stopping_loss(z, rho, flag)
    real(dp), intent(in) :: z(:)
    real(dp), intent(out) :: rho(:, :)
    integer, intent(inout) :: flag

    rho = 0
    flag = -1
  end subroutine
end module

program fits_test
  use, intrinsic :: ieee_arithmetic, only: ieee_is_nan
  use line
  implicit none
  type(gawain_problem) :: problem
  type(gawain_result) :: result
  integer :: stat

  call test_dense
  call test_forms
  call test_constraint
  call test_loss
  call test_root
  call test_switching
  call test_refusals
  call problem%free()
  print '(a)', 'passed'

contains

  subroutine begin
    call problem%create(start)
    call problem%set_option('covariance', .true.)
    call problem%set_residuals(m, residuals, jacobian)
  end subroutine

  subroutine check_success(what)
    character(*), intent(in) :: what

    batched = 0
    call problem%solve(result)
    call check(result%status == gawain_success, what // ': ' // result%message)
  end subroutine

  subroutine check_line(what)
    character(*), intent(in) :: what

    call check_success(what)
    call check(near(result%x, solution), what // ': x')
    call check(near(result%residuals, matmul(design, solution) - y), what // ': residuals')
    call check(all(shape(result%covariance) == 2) .and. near([result%covariance], inverse), what // ': covariance')
    call check(near([result%f, result%variance], [2.1_dp, 2.1_dp]) .and. .not. result%vanished, what // ': variance')
  end subroutine

  subroutine check_jacobians(dense, sparse, what)
    real(dp), intent(in) :: dense(:, :), sparse(:)
    character(*), intent(in) :: what

    call check(all(shape(result%residual_jacobian) == shape(dense)), what // ': the shape of the Jacobian')
    call check(near([result%residual_jacobian], [dense]), what // ': the dense Jacobian')
    call check(near(result%sparse_residual_jacobian, sparse), what // ': the sparse Jacobian')
  end subroutine

  subroutine test_dense
    type(gawain_mismatch), allocatable :: wrong(:)

    call begin
    call check_line('dense')
    call check(size(result%residual_weights) == 0, 'no weights without a loss')
    call problem%set_scale([10.0_dp, 0.1_dp])
    call check_line('scaled')

    call problem%set_option('covariance', .false.)
    call check_success('no covariance')
    call check(size(result%covariance) == 0 .and. ieee_is_nan(result%variance), 'an unknown covariance')

    call problem%set_residuals(m, residuals, wrong_jacobian)
    call problem%check_derivatives(wrong, stat)
    call check(stat == 0 .and. size(wrong) == 1, 'one wrong entry')
    call check(wrong(1)%derivative == 'jacobian' .and. all([wrong%block, wrong%row, wrong%col] == [0, 3, 2]), 'its place')
  end subroutine

  ! One problem takes each form in turn, so each must also clear the one before.
  subroutine test_forms
    real(dp) :: values(size(rows)), no_matrix(0, 0), no_values(0)

    call sparse_jacobian(start, values, stat)
    call begin
    call problem%set_sparse_residuals(m, residuals, rows, cols, sparse_jacobian)
    call check_line('sparse')
    call check_jacobians(no_matrix, values, 'sparse')

    call problem%set_residuals(m, residuals, jacobian)
    call check_line('dense')
    call check_jacobians(design, no_values, 'dense')

    call problem%set_matrix_free_residuals(m, residuals, times, transpose_times)
    call check_line('matrix-free')
    call check_jacobians(no_matrix, no_values, 'matrix-free')

    call problem%set_sparse_residuals(m, residuals, rows, cols)
    call problem%set_differences(0, .true.)
    call check_line('sparse differences')
    call check_jacobians(no_matrix, values, 'sparse differences')

    call problem%set_residuals(m, residuals)
    call problem%set_residual_batch(batch)
    call check_line('batches')
    call check_jacobians(design, no_values, 'batches')
    call check(batched > 0, 'the batch is used')
    call problem%set_residual_batch()
    call check_line('differences')
    call check(batched == 0, 'the batch is removed')
  end subroutine

  ! On x1 = x2 the model is x1 (1 + t), and the squares of 1 + t sum to 30.
  subroutine test_constraint
    call begin
    call problem%add_linear_constraints([0.0_dp], [0.0_dp], reshape([1.0_dp, -1.0_dp], [1, 2]))
    call check_success('constrained')
    call check(near(result%x, [37, 37] / 30.0_dp), 'the constrained x')
    call check(near([result%covariance], [1, 1, 1, 1] / 30.0_dp), 'the covariance along the constraint')
  end subroutine

  subroutine test_loss
    type(gawain_result) :: named

    call begin
    call problem%set_option('loss', 'soft_l1')
    call problem%set_option('loss_scale', 0.5_dp)
    call check_success('a named loss')
    named = result
    call check(.not. near(named%x, solution), 'the loss moves x')
    call check(near(named%residual_weights, (1 + 4 * named%residuals**2)**(-1.5_dp)), 'weights')

    call problem%set_option('loss', 'linear')
    call problem%set_loss(soft_l1)
    call check_success('an own loss')
    call check(near([result%f, result%x, result%residual_weights], [named%f, named%x, named%residual_weights]), 'both losses')
    call problem%set_loss(stopping_loss)
    call problem%solve(result)
    call check(result%status == gawain_stopped, 'the flag of a loss')
    call problem%set_loss()
    call check_line('the loss is removed')
  end subroutine

  subroutine test_root
    call begin
    call problem%set_residuals(2, residuals)
    call check_success('root')
    call check(result%vanished .and. near(result%x, [1.0_dp, 2.0_dp]), 'a line through two points')
    call check(result%variance > huge(result%variance), 'no degree of freedom')
  end subroutine

  ! A batch of the wrong shape must never be called.
  subroutine test_switching
    call begin
    call problem%set_residuals(m, residuals)
    call problem%set_residual_batch(batch)
    call problem%set_objective(squares)
    call check_success('an objective')
    call check(batched == 0 .and. near(result%x, solution), 'an objective after residuals')
    call check(near([result%covariance], inverse / 2), 'the covariance of an objective')
    call check(size(result%residuals) + size(result%residual_jacobian) == 0 .and. .not. result%vanished, 'no fit')

    call problem%set_objective_batch(squares_batch)
    call problem%set_objective(squares)
    call check_success('a batched objective')
    call check(batched > 0, 'a batch outlasts a change of objective')
    call problem%set_residuals(m, residuals)
    call check_line('residuals after an objective')
    call check(batched == 0, 'the batch of the objective is removed')
  end subroutine

  subroutine check_refused(cause)
    character(*), intent(in) :: cause

    call check(stat == gawain_error_argument .and. index(problem%error(), cause) > 0, cause // ', not ' // problem%error())
  end subroutine

  subroutine test_refusals
    call begin
    call problem%create(start)
    call problem%set_residual_batch(batch, stat)
    call check_refused('no fit')
    call problem%set_loss(soft_l1, stat)
    call check_refused('no fit')
    call problem%set_scale(start, stat)
    call check_refused('no fit')

    call begin
    call problem%set_residuals(0, residuals, stat=stat)
    call check_refused('m is 0')
    call problem%set_matrix_free_residuals(-1, residuals, times, transpose_times, stat)
    call check_refused('m is -1')
    call problem%set_sparse_residuals(3, residuals, rows, cols, sparse_jacobian, stat)
    call check_refused('rows(1) is 4')
    call problem%set_sparse_residuals(m, residuals, [1, 2], [1, 3], sparse_jacobian, stat)
    call check_refused('cols(2) is 3')
    call problem%set_sparse_residuals(m, residuals, rows, [1], sparse_jacobian, stat)
    call check_refused('cols has 1 entries, expected 7')
    call problem%set_scale([1.0_dp], stat)
    call check_refused('scale has 1 entries, expected 2')
    call problem%set_objective_batch(squares_batch, stat)
    call check_refused('set_residual_batch')
    call check_line('after reported failures')

    call problem%set_scale([1.0_dp, 0.0_dp])
    call problem%solve(result)
    call check(result%status == gawain_error_argument .and. index(result%message, 'scale(2)') > 0, result%message)
    call problem%set_scale()
    call check_line('the scale is removed')

    call problem%free()
    call problem%set_residuals(m, residuals, stat=stat)
    call check(stat == gawain_error_handle, 'residuals of a freed problem')
    call problem%set_residual_batch(batch, stat)
    call check(stat == gawain_error_handle, 'a batch of a freed problem')
  end subroutine
end program
