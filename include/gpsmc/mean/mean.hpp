#pragma once

#include <concepts>

#include <gpsmc/prior/parameter.hpp>

namespace gpsmc {

/// A mean function: a struct with `parameters(visit)`, as a Kernel has, and a call on one point.
template <class M>
concept Mean = std::copy_constructible<M> &&
               requires(M& mean, const M& bound, Point x, detail::AnyVisitor& visit) {
                 mean.parameters(visit);
                 { bound(x) } -> std::convertible_to<double>;
               };

}  // namespace gpsmc
