#include <exception>

#include "experiments/experiments.hpp"

int main(int argc, char** argv) try {
  struct Experiment {
    const char* name;
    void (*run)(const bench::Arguments&);
    const char* summary;
  };
  constexpr Experiment experiments[] = {
      {"bimodal", bench::bimodal, "the paper's Figures 1 and 2"},
      {"rivals", bench::rivals, "its Figure 3: SMC against four other methods"},
      {"sarcos", bench::sarcos,
       "its Table 1; takes subset sizes, a CSV file, and smc for no point estimate"},
      {"calibration", bench::calibration, "simulation-based calibration"},
      {"evidence", bench::evidence, "default fits of SARCOS and concrete against long runs"},
      {"varied", bench::varied, "the same for 200 simulated problems; takes a seed"},
      {"signals", bench::signals, "short signals that look like noise"},
      {"policies", bench::policy_calibration,
       "simulation-based calibration of noise, warps and categories"},
      {"misfits", bench::misfits, "how often the checks warn; takes a number of fits and a seed"},
      {"remedies", bench::remedies, "varying noise on mcycle, and warps on yacht"},
      {"auto", bench::automatic, "fit_auto against the plain model; takes a number of splits"},
      {"neighbours", bench::neighbours,
       "the neighbour solver against the dense and the sparse one"},
      {"growth", bench::growth, "time and memory from 10,000 rows to a million"},
      {"matching", bench::matching, "what the particles that predict lose to the whole mixture"},
      {"switch", bench::solver_switch, "time and accuracy on each side of AnySize's thresholds"},
      {"tcpd", bench::tcpd, "change points in the Turing Change Point Dataset"},
      {"one-step", bench::one_step_ahead, "predictions of the Nile minima and the well log"},
      {"oxygen", bench::oxygen, "its Figure 4: a river, a wastewater plant and a simulation"}};
  std::setvbuf(stdout, nullptr, _IOLBF, 0);
  for (const auto& [name, run, summary] : experiments) {
    if (argc < 2 || argv[1] != std::string(name)) continue;
    run({argv + 2, argv + argc});
    return 0;
  }
  for (const auto& [name, run, summary] : experiments) std::printf("%-12s %s\n", name, summary);
  return argc < 2 ? 0 : 2;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
