package ipopt

// internals are the options of IPOPT 3.14 that tune its own algorithm, by the values that it takes. They have no effect.
var internals = []struct {
	values values
	names  string
}{
	{positive, `
		adaptive_mu_monotone_init_factor barrier_tol_factor bound_mult_init_val bound_push chi_cup chi_hat chi_tilde
		corrector_compl_avrg_red_fact delta delta_y_max derivative_test_perturbation epsilon_c eta_min
		expect_infeasible_problem_ytol fast_des_fact filter_max_margin first_hessian_perturbation gamma_hat
		gamma_tilde kappa_sigma kappa_soc kappa_x_dis kappa_y_dis limited_memory_init_val limited_memory_init_val_max
		limited_memory_init_val_min max_hessian_perturbation min_alpha_primal mu_init mu_max mu_max_fact mu_min
		mult_diverg_feasibility_tol mult_diverg_y_tol nu_inc nu_init pen_des_fact pen_init_fac pen_theta_max_fact
		penalty_init_max penalty_init_min penalty_max penalty_update_compl_tol penalty_update_infeasibility_tol
		piecewisepenalty_gamma_infeasi piecewisepenalty_gamma_obj recalc_y_feas_tol residual_improvement_factor
		residual_ratio_max residual_ratio_singular resto_penalty_parameter sigma_max slack_bound_push
		spral_gpu_perf_coeff spral_small spral_small_subtree_threshold theta_max_fact theta_min theta_min_fact
		vartheta warm_start_bound_push warm_start_mult_bound_push warm_start_slack_bound_push`},
	{notNegative, `
		adaptive_mu_safeguard_factor alpha_for_y_tol bound_mult_reset_threshold constr_mult_init_max
		constr_mult_reset_threshold expect_infeasible_problem_ctol jacobian_regularization_exponent
		jacobian_regularization_value kappa_d ma77_small ma77_static ma86_small ma86_static ma97_small
		min_hessian_perturbation neg_curv_test_tol point_perturbation_radius resto_failure_feasibility_threshold
		resto_proximity_weight sigma_min slack_move soft_resto_pderror_reduction_factor spral_min_gpu_work
		tiny_step_tol tiny_step_y_tol`},
	{anyNumber, "mumps_dep_tol warm_start_mult_init_max warm_start_target_mu"},
	{between("(0, 0.5)"), "eta_penalty eta_phi"},
	{between("(0, 0.5]"), `
		bound_frac slack_bound_frac spral_u spral_umax warm_start_bound_frac warm_start_slack_bound_frac`},
	{between("(0, 1)"), `
		adaptive_mu_kkterror_red_fact alpha_min_frac alpha_red_factor filter_margin_fact gamma_phi gamma_theta
		ma27_pivtol ma27_pivtolmax ma57_pivtol ma57_pivtolmax mu_linear_decrease_factor pardiso_iter_dropping_factor
		pardiso_iter_dropping_schur pardiso_iter_relative_tol perturb_dec_fact rho tau_min`},
	{between("(0, 1]"), "ma28_pivtol"},
	{between("(1, 2)"), "mu_superlinear_decrease_power"},
	{between("(1, inf)"), `
		obj_max_inc pardiso_iter_inverse_norm_factor perturb_inc_fact perturb_inc_fact_first s_phi s_theta
		spral_max_load_inbalance`},
	{between("[0, 0.5]"), "ma77_u ma77_umax ma86_u ma86_umax ma97_u ma97_umax"},
	{between("[0, 1)"), `
		quality_function_section_qf_tol quality_function_section_sigma_tol required_infeasibility_reduction`},
	{between("[0, 1]"), "mumps_pivtol mumps_pivtolmax"},
	{between("[1, inf)"), "ma27_la_init_factor ma27_liw_init_factor ma27_meminc_factor ma57_pre_alloc"},
	{whole(-1, inf), "accept_after_max_steps"},
	{whole(-2, 77), "mumps_scaling"},
	{whole(-inf, inf), `
		ma77_print_level ma86_print_level ma97_print_level mumps_mpi_communicator
		pardiso_max_iterative_refinement_steps spral_print_level`},
	{whole(0, 1), "ma57_small_pivot_flag soc_method"},
	{whole(0, 12), "debug_print_level"},
	{whole(0, 4), "ma27_print_level"},
	{whole(0, 5), "ma57_pivot_order"},
	{whole(0, 7), "mumps_permuting_scaling mumps_pivot_order"},
	{whole(0, inf), `
		adaptive_mu_kkterror_red_iters ma57_print_level ma77_maxstore max_filter_resets max_refinement_steps
		max_resto_iter max_soc max_soft_resto_iters min_refinement_steps mumps_mem_percent mumps_print_level
		num_linear_variables pardiso_msglvl pardiso_out_of_core_power quality_function_max_section_steps
		watchdog_shortened_iter_trigger`},
	{whole(1, inf), `
		filter_reset_trigger limited_memory_max_skipping ma57_block_size ma57_node_amalgamation ma77_buffer_lpage
		ma77_buffer_npage ma77_file_size ma77_nemin ma86_nemin ma97_nemin pardiso_iter_coarse_size
		pardiso_iter_max_levels pardiso_iter_max_row_fill pardiso_max_droptol_corrections pardiso_max_iter
		spral_cpu_block_size spral_nemin watchdog_trial_iter_max`},
	{yesOrNo, `
		accept_every_trial_step adaptive_mu_restore_previous_iterate dependency_detection_with_rhs
		evaluate_orig_obj_at_resto_trial expect_infeasible_problem fast_step_computation grad_f_constant
		hessian_constant jac_c_constant jac_d_constant least_square_init_duals least_square_init_primal
		limited_memory_special_for_resto linear_scaling_on_demand ma27_ignore_singularity ma27_skip_inertia_check
		ma57_automatic_scaling ma97_solve_blas3 magic_steps mehrotra_algorithm mu_allow_fast_monotone_decrease
		neg_curv_test_reg never_use_fact_cgpen_direction never_use_piecewise_penalty_ls pardiso_iterative
		pardiso_redo_symbolic_fact_only_if_inertia_wrong pardiso_repeated_perturbation_means_singular
		pardiso_skip_inertia_check perturb_always_cd recalc_y replace_bounds skip_corr_if_neg_curv
		skip_corr_in_monotone_mode spral_ignore_numa spral_use_gpu start_with_resto timing_statistics
		warm_start_entire_iterate warm_start_same_structure`},
	{choice("1-norm 2-norm max-norm"), "constraint_violation_norm_type"},
	{choice("1-norm 2-norm-squared max-norm 2-norm"), "adaptive_mu_kkt_norm_type quality_function_norm_type"},
	{choice("aggressive block threshold"), "spral_pivot_method"},
	{choice("amd metis"), "ma77_order"},
	{choice("amd one metis pmetis four five"), "pardiso_order"},
	{choice("auto amd metis"), "ma86_order"},
	{choice("auto best amd metis matched-auto matched-metis matched-amd"), "ma97_order"},
	{choice("bfgs sr1"), "limited_memory_update_type"},
	{choice("complete complete+2x2 constraints"), "pardiso_matching_strategy"},
	{choice("constant mu-based"), "bound_mult_init_method"},
	{choice("filter cg-penalty penalty"), "line_search_method"},
	{choice("kkt-error obj-constr-filter never-monotone-mode"), "adaptive_mu_globalization"},
	{choice("metis matching"), "spral_order"},
	{choice("monotone adaptive"), "mu_strategy"},
	{choice("never at_start at_start_reuse on_demand on_demand_reuse high_delay high_delay_reuse od_hd od_hd_reuse"), `
		ma97_switch1 ma97_switch2 ma97_switch3 spral_switch_1 spral_switch_2 spral_switch_3`},
	{choice("none affine primal-dual"), "corrector_type"},
	{choice("none cubic"), "quality_function_balancing_term"},
	{choice("none log reciprocal cubed-reciprocal"), "quality_function_centrality"},
	{choice("none mc19 slack-based"), "linear_system_scaling"},
	{choice("none mc30 mc64 mc77 dynamic"), "ma97_scaling"},
	{choice("none mc30 mc64 mc77"), "ma97_scaling1 ma97_scaling2 ma97_scaling3"},
	{choice("none mc64 auction matching ruiz dynamic"), "spral_scaling"},
	{choice("none mc64 auction matching ruiz"), "spral_scaling_1 spral_scaling_2 spral_scaling_3"},
	{choice("none mc64 mc77"), "ma86_scaling"},
	{choice("none mumps wsmp ma28"), "dependency_detector"},
	{choice("nonlinear-variables all-variables"), "hessian_approximation_space"},
	{choice("primal bound-mult min max full min-dual-infeas safer-min-dual-infeas primal-and-full dual-and-full acceptor"), `
		alpha_for_y`},
	{choice("probing loqo quality-function average_compl"), "fixed_mu_oracle"},
	{choice("probing loqo quality-function"), "mu_oracle"},
	{choice("scalar1 scalar2 scalar3 scalar4 constant"), "limited_memory_initialization"},
	{choice("sherman-morrison extended"), "limited_memory_aug_solver"},
	{path, "hsllib pardisolib"},
}

// internalPrefixes start the options of linear solvers that only some builds of IPOPT have.
var internalPrefixes = []string{"pardisomkl_", "wsmp_"}
