// Catch2 v2 has no compiled main(); v3 links its own.
#define CATCH_CONFIG_MAIN
#include <catch2/catch.hpp>
