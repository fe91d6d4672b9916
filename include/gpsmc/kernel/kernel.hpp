#pragma once

#include <algorithm>
#include <concepts>
#include <memory>

#include <gpsmc/kernel/state_space_form.hpp>
#include <gpsmc/prior/parameter.hpp>

namespace gpsmc {

/// A covariance function: a struct whose `parameters(visit)` calls `visit(name, slot, role)` on
/// each of its slots, and whose call operator gives the covariance of two points.
///
/// Optional: `void fill(Points a, Points b, Eigen::Ref<MatrixXd> out) const` sets out(i, j) to the
/// covariance of a.col(i) and b.col(j), for kernels that can do a block faster than its entries.
///
/// Optional: `auto state_space() const`, as state_space_form.hpp describes.
template <class K>
concept Kernel = std::copy_constructible<K> &&
                 requires(K& kernel, const K& bound, Point x, detail::AnyVisitor& visit) {
                   kernel.parameters(visit);
                   { bound(x, x) } -> std::convertible_to<double>;
                 };

namespace detail {

class Features;

template <class K>
inline constexpr bool has_vector_code = !name_of<K>.empty();

/// A built-in kernel's vector code, which its `-inl.hpp` file defines. `kernel` must outlive it.
template <class K>
std::shared_ptr<Features> vector_features(const K& kernel);

}  // namespace detail
}  // namespace gpsmc
