#pragma once

// Gaussian-process regression with the hyperparameters marginalized by sequential Monte Carlo.
// This header is the whole library but for io/save.hpp, neighbours.hpp and mpi.hpp, and needs only
// Eigen.

// Some platform headers define these two as macros.
#pragma push_macro("min")
#pragma push_macro("max")
#undef min
#undef max

#include <gpsmc/changepoint/detector.hpp>
#include <gpsmc/fit/fit.hpp>
#include <gpsmc/forecast/backtest.hpp>
#include <gpsmc/forecast/horizon.hpp>
#include <gpsmc/kernel/categorical.hpp>
#include <gpsmc/kernel/combination.hpp>
#include <gpsmc/kernel/constant.hpp>
#include <gpsmc/kernel/linear.hpp>
#include <gpsmc/kernel/matern.hpp>
#include <gpsmc/kernel/on_inputs.hpp>
#include <gpsmc/kernel/on_log.hpp>
#include <gpsmc/kernel/on_sphere.hpp>
#include <gpsmc/kernel/oscillator.hpp>
#include <gpsmc/kernel/periodic.hpp>
#include <gpsmc/kernel/rational_quadratic.hpp>
#include <gpsmc/kernel/rotated.hpp>
#include <gpsmc/kernel/squared_exponential.hpp>
#include <gpsmc/kernel/trend.hpp>
#include <gpsmc/mean/constant_mean.hpp>
#include <gpsmc/mean/linear_mean.hpp>
#include <gpsmc/mean/zero_mean.hpp>
#include <gpsmc/model/any_model.hpp>
#include <gpsmc/model/model_text.hpp>
#include <gpsmc/noise/discrete.hpp>
#include <gpsmc/noise/robust_noise.hpp>
#include <gpsmc/noise/varying_noise.hpp>
#include <gpsmc/optimize/optimizer.hpp>
#include <gpsmc/outputs/multi_fit.hpp>
#include <gpsmc/prior/gamma.hpp>
#include <gpsmc/prior/half_normal.hpp>
#include <gpsmc/prior/independent.hpp>
#include <gpsmc/prior/inverse_gamma.hpp>
#include <gpsmc/prior/log_normal.hpp>
#include <gpsmc/prior/log_uniform.hpp>
#include <gpsmc/prior/normal.hpp>
#include <gpsmc/prior/uniform.hpp>
#include <gpsmc/selection/comparison.hpp>
#include <gpsmc/smc/sampler.hpp>
#include <gpsmc/warp/box_cox.hpp>
#include <gpsmc/warp/log_warp.hpp>
#include <gpsmc/warp/yeo_johnson.hpp>

#pragma pop_macro("max")
#pragma pop_macro("min")
