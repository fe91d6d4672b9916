// co2_forecast CO2.csv [PLOT.svg]: builds a kernel from parts, and lets the evidence judge one
// part. The file has monthly means from Mauna Loa, in the columns decimal_year and co2_ppm.

#include <algorithm>
#include <iostream>

#include <gpsmc/gpsmc.hpp>

#include "plot/figure.hpp"
#include "plot/vectors.hpp"
#include "table/table.hpp"

using namespace gpsmc;

int main(int argc, char** argv) try {
  if (argc < 2) throw Error("usage: co2_forecast CO2.csv [PLOT.svg]");
  const auto table = table::Table::read(argv[1]);
  const auto last_25_years = [&](const char* name) -> VectorXd {
    const std::vector<double> all = table.numbers(table.find(name));
    if (all.size() < 300) throw Error("the file has fewer than 300 months");
    return VectorXd::Map(all.data(), std::ssize(all)).tail(300);
  };
  const VectorXd year = last_25_years("decimal_year");
  const VectorXd ppm = last_25_years("co2_ppm");
  constexpr Index seen = 204;  // the last 8 years are held back

  // Lengths are in years and amplitudes in ppm.
  const SquaredExponential trend{.length = LogNormal{4, 0.7}, .amplitude = LogNormal{4, 1}};
  const Periodic seasons{.length = LogNormal{0, 1}, .amplitude = LogNormal{1, 1}, .period = 1.0};
  const Matern32 weather{.length = LogNormal{0, 1}, .amplitude = LogNormal{-1, 1}};
  const Noise noise{.sd = LogNormal{-1.5, 1}};

  plot::Figure figure(960, 640);
  int row = 0;
  const auto forecast = [&](const char* name, const auto& kernel) {
    const Fit gp = fit(Model{kernel, ConstantMean{}, noise}, year.head(seen), ppm.head(seen),
                       {.particles = 128, .runs = 4});
    const Prediction p = gp.predict(year);
    std::cout << name << '\n'
              << gp.summary() << "mean log density of the held-back months: "
              << p.log_density(ppm).tail(300 - seen).mean() << "\n\n";
    plot::Panel& panel = figure.add_panel({row++, 0}).title(name).y_axis({"CO₂ (ppm)"});
    plot::draw_prediction(panel, year, p, plot::colors::blue);
    panel.points(plot::values(year), plot::values(ppm),
                 {.color = plot::colors::black, .size = 1.2});
    panel.vertical_rule(year[seen], {.label = "forecast from here", .dashed = true});
    return gp.log_evidence();
  };
  const double plain = forecast("trend + seasons", trend + seasons);
  const double richer = forecast("trend + seasons + weather", trend + seasons + weather);
  std::cout << "log Bayes factor for the weather term: " << richer - plain << '\n';
  figure.save(argc > 2 ? argv[2] : "co2.svg");
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
