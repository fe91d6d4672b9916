#pragma once

#include <algorithm>

#include <gpsmc/linalg/panel_block.hpp>

namespace gpsmc::detail {

/// For r ~ N(0, K), given its factor: how far each rᵢ is from its mean given all the others, which
/// is (K⁻¹r)ᵢ / (K⁻¹)ᵢᵢ, and its variance given them, 1 / (K⁻¹)ᵢᵢ (Rasmussen and Williams 2006,
/// section 5.4.2). With v = L⁻¹eᵢ these are v·z / v·v and 1 / v·v. It costs one more factorization.
inline void leave_one_out_errors(const Cholesky& factor, double* errors, double* variances) {
  [[maybe_unused]] const FlushSubnormals flush;
  constexpr Index at_once = 12 * panel_rows;
  const Index n = factor.size();
  PanelBlock block;
  for (Index first = 0; first < n; first += at_once) {
    const Index count = std::min(at_once, n - first);
    block.set_zero(panels_for(count), panels_for(n));
    for (Index k = 0; k < count; ++k) block(k, first + k) = 1;
    factor.solve(block.panels(), block.count(), first / panel_rows);
    const Projections along_z = block.project(factor.whitened(), n);
    for (Index k = 0; k < count; ++k) {
      variances[first + k] = 1 / along_z.squares[k];
      errors[first + k] = along_z.dots[k] * variances[first + k];
    }
  }
}

}  // namespace gpsmc::detail
